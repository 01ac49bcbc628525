(* The types of the bundled Ast, so that ocamlc can check the files beside this one. *)
type ('a, 'b) sumTy = InjL of 'a | InjR of 'b
type saddr = SADDR of string * int
type 'a serializer = { s_ser : 'a -> string; s_deser : string -> 'a }
type socket
type lock
type monitor

val ref : 'a -> 'a ref
val ref_lbl : string -> 'a -> 'a ref
val cas : 'a ref -> 'a -> 'a -> bool
val fork : ('a -> 'b) -> 'a -> unit
val unsafe : (unit -> 'a) -> unit
val rand : int -> int
val newlock : unit -> lock
val acquire : lock -> unit
val release : lock -> unit
val new_monitor : unit -> monitor
val monitor_acquire : monitor -> unit
val monitor_release : monitor -> unit
val monitor_wait : monitor -> unit
val monitor_signal : monitor -> unit
val strlen : string -> int
val i2s : int -> string
val s2i : string -> int option
val findFrom : string -> int -> char -> int option
val substring : string -> int -> int -> string
val makeAddress : string -> int -> saddr
val ip_of_address : saddr -> string
val udp_socket : unit -> socket
val socketBind : socket -> saddr -> unit
val sendTo : socket -> string -> saddr -> int
val receiveFrom : socket -> (string * saddr) option
val setReceiveTimeout : socket -> int -> int -> unit
val sendTo_sim_flag : bool ref

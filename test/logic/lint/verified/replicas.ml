open! Ast
open Containers
open Codecs

type ('op, 'state) crdt = (unit -> 'state) * ((('op * int alist) * int) -> 'state -> 'state)

let counter : unit -> (int, int) crdt = fun () -> ((fun () -> 0), fun ((delta, _), _) n -> n + delta)
let grow_set () = ((fun () -> nil), fun ((x, _), _) set -> cons x (filter (( <> ) x) set))
let product a b () =
  let (init_a, effect_a), (init_b, effect_b) = (a (), b ()) in
  ( (fun () -> (init_a (), init_b ())),
    fun (((x, y), time), origin) (left, right) -> (effect_a ((x, time), origin) left, effect_b ((y, time), origin) right) )

let table inner () =
  let init, effect = inner () in
  ( map_empty,
    fun (((key, op), time), origin) m ->
      map_insert key (effect ((op, time), origin) (match map_lookup key m with Some s -> s | None -> init ())) m )

let replica op addresses id crdt =
  let init, effect = crdt () in
  let state, time, lock, skt = (ref_lbl "state" (init ()), ref (Containers.init (length addresses) (fun _ -> 0)), newlock (), udp_socket ()) in
  let wire = prod (prod op clock) int_serializer in
  let locked f x = acquire lock; let result = f x in release lock; result in
  let apply event = state := effect event !state in
  let rec serve () = Transport.listen skt (fun m _ -> locked apply (wire.s_deser m)); serve () in
  socketBind skt (unSOME (nth addresses id));
  fork serve ();
  ( locked (fun () -> !state),
    locked (fun o -> let event = ((o, !time), id) in apply event; iter (fun a -> ignore (sendTo skt (wire.s_ser event) a)) addresses) )

let counters addresses id = replica (prod string_serializer int_serializer) addresses id (table counter)
let both addresses id = replica (prod int_serializer saddr) addresses id (product counter grow_set)

let store value address server =
  let call = Transport.client (sum (prod string_serializer value) string_serializer) (sum unit_serializer (option value)) address server in
  ( (fun k v -> match call (InjL (k, v)) with InjL u -> u | InjR _ -> assert false),
    fun k -> match call (InjR k) with InjL _ -> assert false | InjR r -> r )

type role = Voter | Voted of { round : int; rounds : int alist } | Vetoed
type 'a handlers = { on_reply : 'a -> unit; on_replay : 'a -> unit; poly : 'b. 'b -> 'b }

let round_of = function Voted { round; _ } -> Ok round | Voter | Vetoed -> Ok 0
let describe role = match round_of role with Ok n -> i2s n | Error reason -> reason
let quiet = { on_reply = ignore; on_replay = ignore; poly = same }
let polymorphic = (quiet.poly 1 + 1, quiet.poly "a" ^ "b", quiet.poly add 1)
let rec spin lock = if cas lock false true then () else spin lock
let is_same a b = let token = ref () in (a == token, [ token; b ])
let ( >>= ) o f = match o with None -> None | Some x -> f x
let compose f g x = f (g x)
let parse = compose (fun o -> o >>= compose Option.some (add 1)) s2i

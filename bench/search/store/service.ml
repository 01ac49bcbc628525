(* A key-value service, with a thread for each connection. *)
open Ast
open Map_code
open Network_util_code

let serve address =
  let accept = Reliable.listen_at address in
  let data = ref (map_empty ()) and lock = newlock () in
  let rec answer c =
    let request = Reliable.receive c in
    let argument = value_of_message request in
    acquire lock;
    let reply =
      if tag_of_message request = "PUT" then begin
        data := map_insert (tag_of_message argument) (value_of_message argument) !data;
        (* The write to a slow disk. *)
        unsafe (fun () -> Unix.sleepf 0.005);
        "stored"
      end
      else match map_lookup argument !data with Some value -> value | None -> "missing"
    in
    release lock;
    Reliable.send c reply;
    answer c
  in
  let rec loop () = let c = accept () in fork answer c; loop () in
  loop ()

let connect address server = Reliable.connect address server

let call c request = Reliable.send c request; Reliable.receive c
let put c key value = call c ("PUT_" ^ key ^ "_" ^ value)
let get c key = call c ("GET_" ^ key)

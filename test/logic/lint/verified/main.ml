open! Ast
open Containers

let address n = makeAddress "127.0.0.1" (int_of_string Sys.argv.(n))
let log = Printf.printf "%s: %d\n%!"
let show out n = Printf.fprintf out "<%d>" n

let run () =
  sendTo_sim_flag := true;
  let read, update = Replicas.counters (init 2 address) 0 in
  let put, get = Replicas.store Codecs.bool_serializer (address 3) (address 4) in
  update ("x", 1);
  put "y" true;
  iter (fun (key, n) -> log key n) (read ());
  List.iter (log (ip_of_address (address 1))) [ 1; 2 ];
  Printf.printf "%a %b %s\n" show 1 (get "y" = Some true) (Replicas.describe Replicas.Voter);
  let threads = Array.init 2 (Thread.create (Printf.ksprintf print_endline "%d")) in
  Array.iter Thread.join threads

let () = Unix.handle_unix_error run ()

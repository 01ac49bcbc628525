(* args: a1 8080 *)
(* input: first line *)
(* input: 41 *)
open Unix

let main () =
  if Array.length Sys.argv < 3 then (prerr_endline "usage: <name> <port>"; exit 2);
  let ip = string_of_inet_addr (Unix.gethostbyname "localhost").h_addr_list.(0) in
  Printf.printf "%s %s:%d\n%!" Sys.argv.(1) ip (int_of_string Sys.argv.(2));
  (* expect: a1 127.0.0.1:8080 *)
  sleepf 0.001;
  print_endline (Stdlib.read_line ()); (* expect: first line *)
  print_endline (string_of_int (read_int () + 1)); (* expect: 42 *)
  Stdlib.exit 0

let () = handle_unix_error main ()

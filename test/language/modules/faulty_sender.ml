open Ast

let rec drain skt =
  match receiveFrom skt with Some ("end", _) | None -> "" | Some (body, _) -> body ^ drain skt

(* Sends to itself under each kind of fault, and gives the bodies that arrive. *)
let run me =
  let skt = udp_socket () in
  setReceiveTimeout skt 0 1;
  let () = socketBind skt me in
  assert (receiveFrom skt = None);
  setReceiveTimeout skt 0 0;
  let send drop delay duplicate body =
    set_send_fault_flags drop delay duplicate;
    assert (sendTo skt body me = strlen body) in
  send 1000 0 0 "a";
  sendTo_sim_flag := true;
  send 1000 0 0 "b";
  send 0 1000 0 "c";
  send 0 0 1000 "d";
    Unix.sleepf 0.2;
  send 0 0 0 "end";
  print_send_faults ();
  drain skt

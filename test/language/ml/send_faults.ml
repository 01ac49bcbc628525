open Ast

let rec drain skt =
  match receiveFrom skt with Some ("end", _) | None -> "" | Some (body, _) -> body ^ drain skt

let () =
  let skt = udp_socket () and me = makeAddress "127.0.0.1" (20000 + rand 10000) in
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
  send 0 0 0 "end";
  print_endline (drain skt); (* expect: acdd *)
  print_send_faults () (* expect stderr: sent 4, dropped 1, delayed 1, duplicated 1 *)

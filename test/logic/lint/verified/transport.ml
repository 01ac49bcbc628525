open! Ast
open Containers
open Codecs

let packet s = sum (prod string_serializer int_serializer) (sum int_serializer (prod int_serializer s))

let make_socket ser deser address =
  let skt = udp_socket () in
  socketBind skt address;
  (skt, ((packet ser).s_ser, (packet deser).s_deser))

let make_channel ser = (((ref (queue_empty ()), new_monitor ()), (ref (queue_empty ()), newlock ())), ser)

let send channel message =
  let (outbox, monitor), _ = fst channel in
  monitor_acquire monitor;
  outbox := queue_add message !outbox;
  monitor_signal monitor;
  monitor_release monitor

let try_receive channel =
  let _, (inbox, lock) = fst channel in
  acquire lock;
  let result = match queue_take !inbox with None -> None | Some (x, rest) -> inbox := rest; Some x in
  release lock;
  result

let receive channel =
  let rec wait () = match try_receive channel with None -> unsafe (fun () -> Unix.sleepf 0.01); wait () | Some m -> m in
  wait ()

let send_loop skt peer next channel =
  let (outbox, monitor), _ = fst channel in
  let one id message = sendTo skt (snd channel (InjR (InjR (id, message)))) peer in
  let rec loop () =
    monitor_acquire monitor;
    while queue_take !outbox = None do monitor_wait monitor done;
    iter (fun m -> ignore (one !next m)) (fst !outbox);
    monitor_release monitor;
    loop ()
  in
  loop ()

let process skt peer next acked channel packet =
  let _, (inbox, lock) = fst channel in
  match packet with
  | InjL _ -> ()
  | InjR (InjL id) -> if !next < id then next := id
  | InjR (InjR (id, body)) ->
      if id = !acked then begin acquire lock; inbox := queue_add body !inbox; incr acked; release lock end;
      let _ = sendTo skt (snd channel (InjR (InjL !acked))) peer in ()

let rec listen skt handler = match receiveFrom skt with Some m -> handler (fst m) (snd m) | None -> listen skt handler

let connect (skt, (ser, deser)) server =
  setReceiveTimeout skt 1 0;
  let rec handshake request =
    ignore (sendTo skt (ser (InjL request)) server);
    match receiveFrom skt with
    | Some (m, from) when from = server -> (match deser m with InjL ("COOKIE", c) -> c | _ -> handshake request)
    | _ -> handshake request
  in
  let channel, next, acked = (make_channel ser, ref (handshake ("INIT", rand 1000)), ref 0) in
  let rec forever () = listen skt (fun m _ -> process skt server next acked channel (deser m); forever ()) in
  fork (send_loop skt server next) channel;
  fork (forever ()) ();
  channel

let client ser deser address server =
  let channel, lock = (connect (make_socket ser deser address) server, newlock ()) in
  fun request -> acquire lock; send channel request; let reply = receive channel in release lock; reply

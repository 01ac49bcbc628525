open Ast

module Stats = struct
  let sent = Atomic.make 0
  let seen = Array.make 3 false
end

let () = Logging.verbose := true
let next_id = let last = ref 0 in fun () -> incr last; !last
let ser, deser = Serializers.int_codec
let socket = ref None

let listen address =
  let skt = udp_socket () in
  socketBind skt address;
  setReceiveTimeout skt 0 1;
  socket := Some skt

let bound () = match !socket with Some skt -> skt | None -> assert false

let send dst =
  let skt = bound () in
  let id = next_id () in
  Atomic.incr Stats.sent;
  Logging.log ("send " ^ ser id);
  let rec go () =
    ignore (sendTo skt (ser id) dst);
    match receiveFrom skt with Some (ack, _) when deser ack = id -> () | _ -> go ()
  in
  go ()

let rec serve deliver =
  let skt = bound () in
  (match receiveFrom skt with
  | None -> ()
  | Some (body, src) ->
      let id = deser body in
      if not Stats.seen.(id) then (Stats.seen.(id) <- true; deliver id);
      ignore (sendTo skt body src));
  serve deliver

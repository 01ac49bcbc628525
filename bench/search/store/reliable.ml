(* Ordered, exactly-once connections over UDP, in the style of the Aneris project's sources: a
   handshake with a random cookie, a thread that resends without a pause, and polling. *)
open Ast
open Queue_code
open Map_code
open Network_util_code

type connection = {
  lock : Mutex.t;
  unconfirmed : (int * string) aqueue ref;
  next : int ref;
  inbox : string aqueue ref;
  expected : int ref;
}

let packet tag value = tag ^ "_" ^ value

let rec resend skt peer c =
  acquire c.lock;
  queue_iter
    (fun (number, body) -> sendTo skt (packet "DATA" (packet (i2s number) body)) peer)
    !(c.unconfirmed);
  release c.lock;
  resend skt peer c

let establish skt peer =
  let c =
    { lock = newlock (); unconfirmed = ref (queue_empty ()); next = ref 0;
      inbox = ref (queue_empty ()); expected = ref 0 }
  in
  fork (resend skt peer) c;
  c

let on_packet skt peer c text =
  let tag = tag_of_message text and value = value_of_message text in
  acquire c.lock;
  if tag = "ACK" then begin
    let upto = unSOME (s2i value) in
    c.unconfirmed := queue_filter (fun (number, _) -> upto <= number) !(c.unconfirmed)
  end
  else if tag = "DATA" then begin
    if unSOME (s2i (tag_of_message value)) = !(c.expected) then begin
      c.inbox := queue_add (value_of_message value) !(c.inbox);
      c.expected := !(c.expected) + 1
    end;
    ignore (sendTo skt (packet "ACK" (i2s !(c.expected))) peer)
  end;
  release c.lock

let send c body =
  acquire c.lock;
  c.unconfirmed := queue_add (!(c.next), body) !(c.unconfirmed);
  c.next := !(c.next) + 1;
  release c.lock

let rec poll lock queue =
  acquire lock;
  match queue_take_opt !queue with
  | Some (first, rest) -> queue := rest; release lock; first
  | None -> release lock; unsafe (fun () -> Unix.sleepf 0.01); poll lock queue

let receive c = poll c.lock c.inbox

type peer = Offered of int | Established of int * connection

(* Gives a function that waits for the next connection. *)
let listen_at address =
  let skt = udp_socket () in
  socketBind skt address;
  let peers = ref (map_empty ()) and arrivals = ref (queue_empty ()) and lock = newlock () in
  let rec serve () =
    let (text, sender) = unSOME (receiveFrom skt) in
    let reply tag cookie = ignore (sendTo skt (packet tag (i2s cookie)) sender) in
    let shows cookie = text = packet "COOKIE" (i2s cookie) in
    (match map_lookup sender !peers with
     | None ->
       let cookie = rand 1073741823 in
       peers := map_insert sender (Offered cookie) !peers;
       reply "OFFER" cookie
     | Some (Offered cookie) when shows cookie ->
       let c = establish skt sender in
       peers := map_insert sender (Established (cookie, c)) !peers;
       acquire lock;
       arrivals := queue_add c !arrivals;
       release lock;
       reply "WELCOME" cookie
     | Some (Offered cookie) -> reply "OFFER" cookie
     | Some (Established (cookie, _)) when shows cookie -> reply "WELCOME" cookie
     | Some (Established (_, c)) -> on_packet skt sender c text);
    serve ()
  in
  fork serve ();
  fun () -> poll lock arrivals

let connect address server =
  let skt = udp_socket () in
  socketBind skt address;
  setReceiveTimeout skt 1 0;
  let rec ask text wanted =
    ignore (sendTo skt text server);
    match receiveFrom skt with
    | Some (answer, _) when tag_of_message answer = wanted -> value_of_message answer
    | _ -> ask text wanted
  in
  ignore (ask (packet "COOKIE" (ask (packet "HELLO" "") "OFFER")) "WELCOME");
  setReceiveTimeout skt 0 0;
  let c = establish skt server in
  let rec read () =
    on_packet skt server c (fst (unSOME (receiveFrom skt)));
    read ()
  in
  fork read ();
  c

type ballot = { round : int; owner : int }
type message = Prepare of ballot | Accept of ballot * int | Reset
type reply = Promise of (ballot * int) option | Accepted | Refused of ballot
type acceptor = { promised : ballot; accepted : (ballot * int) option; refusals : int }

let zero = { round = 0; owner = 0 }

let handle acceptor message =
  match message with
  | Prepare ballot when compare ballot acceptor.promised > 0 ->
    ({ acceptor with promised = ballot }, Promise acceptor.accepted)
  | Accept (ballot, value) when ballot = acceptor.promised ->
    ({ acceptor with accepted = Some (ballot, value) }, Accepted)
  | Reset -> ({ acceptor with promised = zero; accepted = None }, Accepted)
  | _ -> ({ acceptor with refusals = acceptor.refusals + 1 }, Refused acceptor.promised)

let score reply =
  match reply with Promise None -> 1 | Promise (Some (_, v)) -> v mod 7 | Accepted -> 2 | Refused b -> b.owner

let message_of n =
  let ballot = { round = n / 2 mod 17; owner = n / 2 mod 3 } in
  if n mod 41 = 0 then Reset else if n mod 2 = 1 then Prepare ballot else Accept (ballot, n)

let rec run n acceptors sum =
  if n = 0 then sum
  else
    let results = List.map (fun acceptor -> handle acceptor (message_of n)) acceptors in
    run (n - 1) (List.map fst results) (List.fold_left (fun sum (_, reply) -> sum + score reply) sum results)

let fresh = { promised = zero; accepted = None; refusals = 0 }
let () = print_endline (string_of_int (run 2000000 [ fresh; fresh; fresh ] 0))

type role = Follower | Candidate | Leader
type event = Timeout | Vote of int * int | Heartbeat of int | Request of int
type state = { role : role; term : int; votes : int list; log : int list; commit : int }

let step state event =
  match (state.role, event) with
  | _, Heartbeat term when term > state.term -> { state with role = Follower; term; votes = []; log = [] }
  | (Follower | Candidate), Timeout -> { state with role = Candidate; term = state.term + 1; votes = [ 0 ] }
  | Candidate, Vote (term, from) when term = state.term && not (List.mem from state.votes) ->
    let votes = from :: state.votes in
    if List.length votes > 2 then { state with role = Leader; votes } else { state with votes }
  | Leader, Request n -> { state with log = n :: state.log; commit = state.commit + 1 }
  | Leader, Timeout when compare (state.term, state.commit) (0, 0) > 0 -> { state with log = [] }
  | _ -> state

let event_of n state =
  match n mod 11 with
  | 0 -> Timeout
  | 1 | 2 | 3 | 4 -> Vote (state.term, n mod 5)
  | 5 -> Heartbeat (if n mod 7 = 0 then state.term + 1 else state.term)
  | _ -> Request n

let rec run n state leading =
  if n = 0 then state.term + state.commit + leading
  else run (n - 1) (step state (event_of n state)) (if state.role = Leader then leading + 1 else leading)

let () = print_endline (string_of_int (run 20000000 { role = Follower; term = 0; votes = []; log = []; commit = 0 } 0))

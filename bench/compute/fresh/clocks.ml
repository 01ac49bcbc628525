type update = { origin : int; clock : int list; key : string }

let rec newer a b = match (a, b) with x :: a, y :: b -> x > y || newer a b | _ -> false
let tick origin clock = List.mapi (fun i count -> if i = origin then count + 1 else count) clock
let write update (clock, store) =
  if newer update.clock clock then
    (List.map2 max clock update.clock, (update.key, update.origin) :: List.remove_assoc update.key store)
  else (clock, store)

let rec run n ((clock, store) as replica) =
  if n = 0 then List.fold_left ( + ) (List.length store) clock
  else
    let origin = n mod 5 in
    let update = { origin; clock = (if n mod 3 = 0 then clock else tick origin clock); key = "k" ^ string_of_int (n mod 8) } in
    run (n - 1) (write update replica)

let () = print_endline (string_of_int (run 1200000 ([ 0; 0; 0; 0; 0 ], [])))

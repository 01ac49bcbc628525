let compose f g x = g (f x)
let scale factor x = factor * x
let rec zip xs ys = match (xs, ys) with x :: xs, y :: ys -> (x, y) :: zip xs ys | _ -> []

let round seed =
  let xs = List.init 200 (fun i -> (i * seed) mod 101) in
  let ys = xs |> List.map (compose (scale 3) succ) |> List.rev in
  let pairs = List.filter (fun (x, y) -> (x + y) mod 3 <> 0) (zip xs ys) in
  let best = List.fold_left (fun best (x, y) -> if x * y > best then x * y else best) 0 pairs in
  let total = List.fold_right (fun (x, _) sum -> sum + x) pairs 0 in
  if List.exists (fun y -> y = seed) ys then best else best + total + List.length pairs

let rec repeat times sum = if times = 0 then sum else repeat (times - 1) ((sum + round times) mod 1000003)
let () = print_endline (string_of_int (repeat 50000 0))

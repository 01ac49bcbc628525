let add a b = a + b
let below limit x = x < limit
let rec range low high = if low > high then [] else low :: range (low + 1) high
let numbers = range 1 1000

let rec repeat times total =
  if times = 0 then total
  else
    let sum = List.fold_left add 0 (List.map (add times) (List.filter (below 700) numbers)) in
    repeat (times - 1) ((total + sum) mod 1000003)

let () = print_endline (string_of_int (repeat 20000 0))

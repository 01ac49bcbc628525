let rec filter keep list =
  match list with
  | [] -> []
  | x :: rest -> if keep x then x :: filter keep rest else filter keep rest

let rec append left right = match left with [] -> right | x :: rest -> x :: append rest right

let rec qsort list =
  match list with
  | [] -> []
  | pivot :: rest ->
    append (qsort (filter (fun x -> x < pivot) rest))
      (pivot :: qsort (filter (fun x -> x >= pivot) rest))

let rec random count seed =
  if count = 0 then [] else seed :: random (count - 1) ((seed * 75 + 74) mod 65537)

let rec checksum sum list =
  match list with [] -> sum | x :: rest -> checksum ((sum * 31 + x) mod 1000003) rest

let rec repeat times sum =
  if times = 0 then sum else repeat (times - 1) (checksum sum (qsort (random 10000 times)))

let () = print_endline (string_of_int (repeat 200 0))

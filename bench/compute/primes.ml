let rec range low high = if low > high then [] else low :: range (low + 1) high

let rec filter keep list =
  match list with
  | [] -> []
  | x :: rest -> if keep x then x :: filter keep rest else filter keep rest

let rec count_primes count candidates =
  match candidates with
  | [] -> count
  | p :: rest -> count_primes (count + 1) (filter (fun n -> n mod p <> 0) rest)

let rec repeat times total =
  if times = 0 then total else repeat (times - 1) (total + count_primes 0 (range 2 10000))

let () = print_endline (string_of_int (repeat 100 0))

let rec steps n count = if n = 1 then count else steps (if n mod 2 = 0 then n / 2 else (3 * n) + 1) (count + 1)
let rec digit_sum n = if n = 0 then 0 else (n mod 10) + digit_sum (n / 10)

let rec search n last sum =
  if n > last then sum else search (n + 1) last (sum + steps n 0 + digit_sum (n * 977))

let () = print_endline (string_of_int (search 5000000000 5000300000 0))

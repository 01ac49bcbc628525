let modulus = 1000000007

let rec power base exponent =
  if exponent = 0 then 1
  else
    let half = power (base * base mod modulus) (exponent / 2) in
    if exponent mod 2 = 1 then half * base mod modulus else half

let rec gcd a b = if b = 0 then a else gcd b (a mod b)
let next seed = ((seed * 1103515245) + 12345) land 0x7fffffff

let rec repeat times seed sum =
  if times = 0 then sum
  else repeat (times - 1) (next seed) ((sum + power seed 65537 + gcd (seed * 4099) 600851475143) mod modulus)

let () = print_endline (string_of_int (repeat 1000000 1 0))

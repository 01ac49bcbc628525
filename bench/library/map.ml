let rec fill n map = if n = 0 then map else fill (n - 1) (Map.add (n * 7919 mod 10007) n map)
let rec probe n map sum = if n = 0 then sum else probe (n - 1) map (sum + Map.find (n * 7919 mod 10007) map)
let rec repeat times sum = if times = 0 then sum else repeat (times - 1) (probe 5000 (fill 5000 Map.empty) sum mod 1000003)
let () = print_endline (string_of_int (repeat 200 0))

type heap = Empty | Heap of int * int * heap * heap

let rank heap = match heap with Empty -> 0 | Heap (r, _, _, _) -> r
let make x a b = if rank a >= rank b then Heap (rank b + 1, x, a, b) else Heap (rank a + 1, x, b, a)

let rec merge one other =
  match (one, other) with
  | Empty, heap | heap, Empty -> heap
  | Heap (_, x, a, b), Heap (_, y, c, d) -> if x <= y then make x a (merge b other) else make y c (merge one d)

let rec drain heap sum =
  match heap with Empty -> sum | Heap (_, x, a, b) -> drain (merge a b) (((sum * 31) + x) mod 1000000007)

let rec fill n heap = if n = 0 then heap else fill (n - 1) (merge (make (n * n mod 9973) Empty Empty) heap)
let rec repeat times sum = if times = 0 then sum else repeat (times - 1) (drain (fill 4000 Empty) sum)
let () = print_endline (string_of_int (repeat 400 0))

type tree = Leaf | Node of tree * int * tree

let rec build depth label =
  if depth = 0 then Leaf
  else Node (build (depth - 1) (2 * label), label, build (depth - 1) (2 * label + 1))

let rec mirror tree =
  match tree with Leaf -> Leaf | Node (left, x, right) -> Node (mirror right, x, mirror left)

let rec sum tree = match tree with Leaf -> 0 | Node (left, x, right) -> sum left + x + sum right

let rec repeat times total =
  if times = 0 then total
  else repeat (times - 1) ((total + sum (mirror (build 14 1))) mod 1000003)

let () = print_endline (string_of_int (repeat 2000 0))

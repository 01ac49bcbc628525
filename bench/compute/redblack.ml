type colour = Red | Black
type tree = Leaf | Node of colour * tree * int * tree

let balance colour left x right =
  match (colour, left, x, right) with
  | Black, Node (Red, Node (Red, a, x, b), y, c), z, d
  | Black, Node (Red, a, x, Node (Red, b, y, c)), z, d
  | Black, a, x, Node (Red, Node (Red, b, y, c), z, d)
  | Black, a, x, Node (Red, b, y, Node (Red, c, z, d)) ->
    Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
  | _ -> Node (colour, left, x, right)

let insert (x : int) tree =
  let rec into tree =
    match tree with
    | Leaf -> Node (Red, Leaf, x, Leaf)
    | Node (colour, left, y, right) ->
      if x < y then balance colour (into left) y right
      else if x > y then balance colour left y (into right)
      else tree
  in
  match into tree with Node (_, left, y, right) -> Node (Black, left, y, right) | Leaf -> Leaf

let rec size tree = match tree with Leaf -> 0 | Node (_, left, _, right) -> size left + 1 + size right
let rec fill n tree = if n = 0 then tree else fill (n - 1) (insert (n * 7919 mod 20011) tree)
let rec repeat times sum = if times = 0 then sum else repeat (times - 1) (sum + size (fill 10000 Leaf))
let () = print_endline (string_of_int (repeat 200 0))

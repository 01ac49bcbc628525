type 'a tree = Empty | Node of 'a tree * int * 'a * 'a tree * int

let height tree = match tree with Empty -> 0 | Node (_, _, _, _, h) -> h
let node left key value right = Node (left, key, value, right, 1 + max (height left) (height right))

let balance left key value right =
  if height left > height right + 1 then
    match left with
    | Node (a, k, v, b, _) when height a >= height b -> node a k v (node b key value right)
    | Node (a, k, v, Node (b, k2, v2, c, _), _) -> node (node a k v b) k2 v2 (node c key value right)
    | _ -> failwith "balance"
  else if height right > height left + 1 then
    match right with
    | Node (a, k, v, b, _) when height b >= height a -> node (node left key value a) k v b
    | Node (Node (a, k2, v2, b, _), k, v, c, _) -> node (node left key value a) k2 v2 (node b k v c)
    | _ -> failwith "balance"
  else node left key value right

let rec add key value tree =
  match tree with
  | Empty -> node Empty key value Empty
  | Node (left, k, v, right, h) ->
    let order = compare key k in
    if order = 0 then Node (left, key, value, right, h)
    else if order < 0 then balance (add key value left) k v right
    else balance left k v (add key value right)

let rec find key tree =
  match tree with
  | Empty -> None
  | Node (left, k, v, right, _) -> if key = k then Some v else find key (if key < k then left else right)

let rec fill n tree = if n = 0 then tree else fill (n - 1) (add (n * 7919 mod 10007) n tree)

let rec probe n tree sum =
  if n = 0 then sum else probe (n - 1) tree (match find n tree with Some v -> sum + v | None -> sum)

let rec repeat times sum = if times = 0 then sum else repeat (times - 1) (probe 10000 (fill 5000 Empty) sum mod 1000003)
let () = print_endline (string_of_int (repeat 150 0))

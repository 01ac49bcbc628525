open! Ast

type 'a alist = ('a * 'a alist) option

let unSOME o = match o with None -> assert false | Some x -> x
let nil = None
let cons x (l : 'a alist) : 'a alist = Some (x, l)
let rec fold f acc (l : 'a alist) = match l with Some a -> fold f (f acc (fst a)) (snd a) | None -> acc
let rec iter f (l : 'a alist) = match l with Some a -> f (fst a); iter f (snd a) | None -> ()
let rec map f (l : 'a alist) = match l with Some (x, r) -> cons (f x) (map f r) | None -> nil
let rev l = fold (fun acc x -> cons x acc) nil l
let append a b = fold (fun acc x -> cons x acc) b (rev a)
let length l = fold (fun n _ -> n + 1) 0 l
let filter p l = rev (fold (fun acc x -> if p x then cons x acc else acc) nil l)
let rec nth (l : 'a alist) i = match l with Some (x, r) -> if i = 0 then Some x else nth r (i - 1) | None -> None
let init n f = let rec go i acc = if i = n then rev acc else go (i + 1) (cons (f i) acc) in go 0 nil

let map_empty () = nil
let map_remove key =
  let rec loop m = match m with None -> None | Some (p, r) -> if fst p = key then r else cons p (loop r) in
  loop
let map_insert key value m = cons (key, value) (map_remove key m)
let map_lookup key =
  let rec loop m = match m with None -> None | Some ((k, v), r) -> if k = key then Some v else loop r in
  loop

let queue_empty () = (nil, nil)
let queue_add x (front, back) = (front, cons x back)
let queue_take q =
  let front, back = match q with None, back -> (rev back, nil) | _ -> q in
  match front with Some (x, rest) -> Some (x, (rest, back)) | None -> None

(* Values that are no functions, and yet are used at several types. *)
let nothing = map_empty ()
let no_front, no_back = queue_empty ()
let same, swap = ((fun x -> x), fun (a, b) -> (b, a))
let add a b = a + b
let adders = cons (add 1) nothing
let numbers = cons 1 nothing
let tests = cons (add (same 2)) no_front
let names = cons (same "a") no_front
let cells = let cell = ref 0 in cell := 1; (cons cell no_back, cons !cell no_back)
let shout () = map (fun name -> name ^ "!") no_back
let twice f x = ignore (f x); f x
let later = twice (fun n -> add n) (fst (swap ("", 1)))

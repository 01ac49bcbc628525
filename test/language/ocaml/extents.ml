let p = print_string
let n = ref 0;;

if !n = 0 then let x = "a" in p x; p "b" else p "c";;
if false then p "d"; p "e";;
if true then if false then p "f" else p "g";;
if false || let x = true in x then n := -2;;
(match 1 with 1 -> match 2 with 3 -> p "h" | _ -> p "i" | 4 -> p "j");;
begin match !n with -2 -> p "k"; | _ -> p "l"; end; print_newline ();; (* expect: abegik *)

let f x = x + 1
let f x = f (f x)
let a = 1 and f = 2 and g = f
let () = print_int (g (a-1) - -f + - g 1 * 2); print_newline (); (* expect: -2 *)
;;
module Inner = struct
  type t = { x : int; y : int } and u = A | B of t
  let x = 5
  module Deep = struct let y = x + 1 end
end
module Alias = Inner.Deep
include Alias
let () =
  let r = Inner.{ x; y } in
  let open Inner in
  match B { r with y = r.Inner.y * 2 } with
  | A -> ()
  | Inner.B { x; y = (12 | 13) as y } -> Printf.printf "%d %d\n" x y (* expect: 5 12 *)
  | B _ -> assert false
let kind = function 'a'..'z' | '_' -> "letter" | '\n' | '\'' -> "mark" | _ -> "other"
let () = print_endline (kind "q".[0] ^ kind '\'' ^ kind '\065') (* expect: lettermarkother *)
let () = print_endline {id|a\n|}|id} (* expect: a\n|} *)

type level = Low | Medium | High
type shape = Dot of int | Nothing | Row of int array | Blank
type stamp = { term : int; index : int }

let name = function
  | Dot _ -> "dot"
  | Nothing -> "nothing"
  | Row cells -> string_of_int cells.(0)
  | Blank -> "blank"

let () =
  let shapes = [ Row [| 2 |]; Blank; Row [| 1; 1 |]; Dot 1; Row [| 1 |]; Nothing ] in
  print_endline (String.concat " " (List.map name (List.sort compare shapes)));
  print_endline (string_of_bool (max Low High = High && Stdlib.min Medium High = Medium));
  Printf.printf "%d\n" (max { term = 1; index = 9 } { term = 2; index = 0 }).term;
  Printf.printf "%d %d\n" (compare (ref 2, High) (ref 2, Low)) (compare [| Low |] [| Low |]);
  Printf.printf "%.3x %6.3o %05.3d %.0f %.0f %.1f %.1f\n" 10 8 5 2.5 3.5 0.35 0.45;
  List.iter (fun x -> print_float x; print_newline ()) [ 0.; 2.5; -100.; 0.000012; 1234567.891234; 1e15 ]

(* expect: nothing blank dot 1 2 1 *)
(* expect: true *)
(* expect: 2 *)
(* expect: 1 0 *)
(* expect: 00a    010   005 2 4 0.3 0.5 *)
(* expect: 0. *)
(* expect: 2.5 *)
(* expect: -100. *)
(* expect: 1.2e-05 *)
(* expect: 1234567.89123 *)
(* expect: 1e+15 *)

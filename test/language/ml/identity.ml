(* Unlike OCaml's, equality asks whether two arrays or references are the same one. *)
let a = [| 1 |]
let () =
  Printf.printf "%b %b %b\n" (a = a) (a = [| 1 |]) (ref 1 = ref 1); (* expect: true false false *)
  Printf.printf "%b %b\n" (List.mem [| 1 |] [ a ]) (List.mem_assoc [| 1 |] [ (a, 0) ]); (* expect: false false *)
  Printf.printf "%d %d\n" (compare a [| 1 |]) (compare (ref 1) (ref 1)) (* expect: 0 0 *)

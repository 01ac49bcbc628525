let ints list = print_endline (String.concat "," (List.map string_of_int list))
let some = function Some n -> n | None -> -1

let () =
  ints (List.rev [1; 2] @ List.init 2 succ @ List.concat [[5]; []; [6]]); (* expect: 2,1,1,2,5,6 *)
  ints (List.sort compare [3; 1; 2; 1] @ List.sort_uniq compare [2; 2; 1]); (* expect: 1,1,2,3,1,2 *)
  ints (List.mapi (fun i x -> print_int x; i * x) [4; 5]); (* expect: 450,5 *)
  ints (List.filter_map (fun x -> if x > 1 then Some (x * x) else None) [1; 2; 3]); (* expect: 4,9 *)
  ints (fst (List.partition (fun x -> x land 1 = 1) [1; 2; 3])); (* expect: 1,3 *)
  ints [Stdlib.List.fold_left ( - ) 0 [1; 2]; List.fold_right ( - ) [1; 2] 0]; (* expect: -3,-1 *)
  ints [List.nth [7; 8] 1; List.assoc "b" ["a", 1; "b", 2]; List.length []]; (* expect: 8,2,0 *)
  ints (List.map2 max [1; 5] [3; 2]); (* expect: 3,5 *)
  ints (List.map (fun s -> some (int_of_string_opt s)) ["+1_0"; "-0x1f"; "-"; ""; "1a"]);
  (* expect: 10,-31,-1,-1,-1 *)
  ints [-8 asr 1; -1 lsr 60; 1 lsl 4 lor 1; lnot 0 lxor 1; Stdlib.( + ) 1 2]; (* expect: -4,7,17,-2,3 *)
  ints [int_of_float (float_of_int 3 *. 1.5e1); Char.code 'a']; (* expect: 45,97 *)
  let a = Array.init 5 (fun i -> i * i) in
  a.(1) <- a.(4) + Array.length [| 1; 2 |];
  ints (Array.to_list a @ [Array.fold_left ( + ) 0 a]); (* expect: 0,18,4,9,16,47 *)
  Array.sort compare a;
  ints (Array.to_list (Array.append (Array.sub a 3 2) [||])); (* expect: 16,18 *)
  print_endline (String.concat "|" (String.split_on_char ' ' " a  b")); (* expect: |a||b *)
  print_endline (String.trim " \ta b\n" ^ String.sub "hello" 1 2 ^ String.make 2 'x'); (* expect: a belxx *)
  print_endline (String.uppercase_ascii "aé1" ^ String.capitalize_ascii "ab"); (* expect: Aé1Ab *)
  let buffer = Buffer.create 1 and count = Atomic.make 1 in
  String.iter (fun c -> Buffer.add_char buffer c; Atomic.incr count) "ab";
  Printf.bprintf buffer "%d" (Option.get (Option.map succ (Some (Atomic.get count))));
  print_endline (Buffer.contents buffer) (* expect: ab4 *)

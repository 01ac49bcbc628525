let frame text = string_of_int (String.length text) ^ "_" ^ text

let rec unframe text at found =
  if at = String.length text then List.rev found
  else
    let mark = String.index_from text at '_' in
    let size = int_of_string (String.sub text at (mark - at)) in
    unframe text (mark + 1 + size) (String.sub text (mark + 1) size :: found)

let checksum text =
  let sum = ref 5381 in
  String.iter (fun c -> sum := ((!sum * 33) + Char.code c) land 0xffffffff) text;
  !sum

let rec repeat n sum =
  if n = 0 then sum
  else
    let text = List.fold_left (fun all part -> all ^ frame part) "" [ "SET"; "key" ^ string_of_int n; string_of_int (n * 1000003) ] in
    repeat (n - 1) (List.fold_left (fun sum part -> (sum + checksum part) mod 1000003) sum (unframe text 0 []))

let () = print_endline (string_of_int (repeat 400000 0))

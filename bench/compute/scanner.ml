let is_digit c = Char.code c >= 48 && Char.code c <= 57

let rec word_end text at = if at < String.length text && text.[at] <> ' ' then word_end text (at + 1) else at

let rec words text at found =
  if at >= String.length text then List.rev found
  else if text.[at] = ' ' then words text (at + 1) found
  else
    let stop = word_end text at in
    words text stop (String.sub text at (stop - at) :: found)

let weigh sum word =
  if is_digit word.[0] then sum + int_of_string word
  else if word = "and" then sum + 1
  else sum + String.length (String.uppercase_ascii word)

let line n =
  let buffer = Buffer.create 64 in
  Buffer.add_string buffer "move ";
  Buffer.add_string buffer (string_of_int n);
  Buffer.add_string buffer " crates from the north quay  and 17 more";
  Buffer.add_char buffer '!';
  Buffer.add_string buffer (Printf.sprintf " to bay %d" (n mod 50));
  Buffer.contents buffer

let safe word = if word = "" then "x" else word
let rec repeat n sum = if n = 0 then sum else repeat (n - 1) (List.fold_left weigh sum (List.map safe (words (line n) 0 [])) mod 1000003)
let () = print_endline (string_of_int (repeat 300000 0))

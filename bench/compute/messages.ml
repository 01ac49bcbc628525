let encode term index key = "put_" ^ string_of_int term ^ "_" ^ string_of_int index ^ "_" ^ key

let decode text =
  match String.split_on_char '_' text with
  | [ "put"; term; index; key ] -> int_of_string term + int_of_string index + String.length key
  | _ -> 0

let rec repeat n sum =
  if n = 0 then sum
  else
    let key = String.concat "." [ "user"; string_of_int (n mod 97) ] in
    repeat (n - 1) ((sum + decode (encode (n mod 13) n key)) mod 1000003)

let () = print_endline (string_of_int (repeat 700000 0))

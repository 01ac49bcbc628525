let () = print_endline "before" (* expect: before *)
let port = 1 + int_of_string "eighty" (* expect stuck: int_of_string *)

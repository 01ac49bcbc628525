open Ast

let names = ref []
let register name ser deser = names := name :: !names; (ser, deser)
let int_codec = register "int" i2s (fun s -> match s2i s with Some n -> n | None -> assert false)
let () = print_endline "serializers ready"

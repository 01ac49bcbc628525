open! Ast
open Containers

let int_ser v = i2s v
let int_deser v = unSOME (s2i v)
let int_serializer = { s_ser = int_ser; s_deser = int_deser }
let unit_serializer = { s_ser = (fun () -> ""); s_deser = (fun _ -> ()) }
let string_serializer = { s_ser = same; s_deser = same }
let bool_serializer = { s_ser = (fun b -> if b then "1" else "0"); s_deser = (fun s -> s2i s = Some 1) }

let prod_ser (a[@metavar "val"]) (b[@metavar "val"]) v =
  let first = a (fst v) in
  i2s (strlen first) ^ "_" ^ first ^ b (snd v)

let prod_deser a b s =
  match findFrom s 0 '_' with
  | Some i ->
      let size = int_deser (substring s 0 i) in
      (a (substring s (i + 1) size), b (substring s (i + 1 + size) (strlen s - (i + 1 + size))))
  | None -> assert false

let prod (a : 'a serializer) (b : 'b serializer) : ('a * 'b) serializer =
  { s_ser = prod_ser a.s_ser b.s_ser; s_deser = prod_deser a.s_deser b.s_deser }

let sum_ser a b v = match v with InjL x -> "L_" ^ a x | InjR x -> "R_" ^ b x
let sum_deser a b s =
  let tag, rest = (substring s 0 2, substring s 2 (strlen s - 2)) in
  if tag = "L_" then InjL (a rest) else if tag = "R_" then InjR (b rest) else assert false

let sum a b = { s_ser = sum_ser a.s_ser b.s_ser; s_deser = sum_deser a.s_deser b.s_deser }
let through into back { s_ser; s_deser } = { s_ser = (fun v -> s_ser (into v)); s_deser = (fun s -> back (s_deser s)) }
let option a =
  through (function None -> InjL () | Some x -> InjR x) (function InjL () -> None | InjR x -> Some x)
    (sum unit_serializer a)

let saddr = through (fun (SADDR (ip, port)) -> (ip, port)) (fun (ip, port) -> makeAddress ip port) (prod string_serializer int_serializer)

let list a =
  let rec ser l = match l with Some p -> prod_ser a.s_ser ser p | None -> "" in
  let rec deser s = if s = "" then None else Some (prod_deser a.s_deser deser s) in
  { s_ser = ser; s_deser = deser }

let clock = list int_serializer
let write_only = { string_serializer with s_deser = (fun _ -> assert false) }

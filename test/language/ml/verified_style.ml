open !Ast
open Shapes_code (* expect: greeting loaded *)

[@@@NOTATION {|
Notation "λ: x , e" := (Lam x e) [not closed
|}]

type ('a, 'b) cell = ('a * 'b) option Atomic.t
and 'a alist = ('a * 'a alist) option

let[@builtinAtom "one"] one : int = 1 [@@inline]

(* It's "a *) string" and '"', (* nested *), ∀ x. *)
let pair_ser (a[@metavar "val"] : 'a serializer) (): ('a * 'a) serializer =
  { s_ser = (fun (x, y)-> a.s_ser x ^ "_" ^ a.Ast.s_ser y);
    s_deser = (fun s ->
      match findFrom s 0 '_' with
      | Some i -> a.s_deser (substring s 0 i), a.s_deser (substring s (i+1) (strlen s))
      | None -> assert false);
  }

let int_ser = { s_ser = i2s; s_deser = fun s -> match s2i s with Some n -> n | None -> -2 }
let side = function InjL _ -> "left" | InjR ((a, _)) -> a

let () =
  let { s_ser; s_deser } = pair_ser int_ser () in
  print_endline (s_ser (s_deser "12_x")); (* expect: 12_-2 *)
  print_endline (side (InjL 1) ^ side (InjR ("right", 2))); (* expect: leftright *)
  let (SADDR (ip, port) as address) = makeAddress "10.0.0.1" 80 in
  assert (address = SADDR (ip, port) && ip_of_address address = ip && port_of_address address = 80);
  let effect = ref_lbl "effect" one in
  assert (cas effect 1 2 && !(effect) = 2);
  assert (unsafe (fun () -> print_endline "ran"; 7) = ()); (* expect: ran *)
  print_endline (describe (Shapes_code.Square 2)); (* expect: hello 4 *)
  ignore (substring "a" (-1) 1); (* expect stuck: substring *)

import t from "tap";
import { resultOf } from "../../support/engine.js";
import { table } from "./table.js";

table(
  t,
  "List_code",
  "open List_code",
  `
  list_cons 1 list_nil ==> Some (1, None)
  (list_head [1; 2], list_head []) ==> (Some 1, None)
  (list_tail [1; 2], list_tail []) ==> ([2], [])
  list_fold (fun sum x -> sum ++ x) ">" ["a"; "b"] ==> ">ab"
  logged (fun () -> list_iter log [1; 2]) ==> ((), [1; 2])
  logged (fun () -> list_iteri (fun i x -> log (i, x)) [5; 6]) ==> ((), [(0, 5); (1, 6)])
  logged (fun () -> list_iteri_loop (fun i x -> log (i, x)) 3 [5; 6]) ==> ((), [(3, 5); (4, 6)])
  logged (fun () -> list_map (fun x -> log x + 1) [1; 2]) ==> ([2; 3], [2; 1])
  logged (fun () -> list_mapi (fun i x -> log i + x) [5; 6]) ==> ([5; 7], [1; 0])
  logged (fun () -> list_mapi_loop (fun i x -> log i + x) 3 [5; 6]) ==> ([8; 10], [4; 3])
  logged (fun () -> list_filter (fun x -> log x <> 2) [1; 2; 3]) ==> ([1; 3], [3; 2; 1])
  (list_length [], list_length [7; 7]) ==> (0, 2)
  List.map (list_nth [5; 6]) [-1; 0; 1; 2] ==> [None; Some 5; Some 6; None]
  (list_mem (1, 2) [(1, 2)], list_mem 3 [1]) ==> (true, false)
  logged (fun () -> list_find_remove (fun x -> log x > 2) [1; 2; 3; 4]) ==> (Some (3, [1; 2; 4]), [1; 2; 3])
  list_find_remove (fun _ -> false) [1] ==> None
  List.map (fun n -> list_sub n [1; 2]) [-1; 0; 1; 3] ==> [[]; []; [1]; [1; 2]]
  (list_rev [1; 2], list_rev_aux [1; 2] [3], list_append [1; 2] [3]) ==> ([2; 1], [2; 1; 3], [1; 2; 3])
  (list_is_empty [], list_is_empty [1]) ==> (true, false)
  logged (fun () -> list_forall (fun x -> log x < 2) [1; 2; 3]) ==> (false, [1; 2])
  list_forall (fun _ -> false) [] ==> true
  (list_make 2 "a", list_make 0 "a") ==> (["a"; "a"], [])
  list_make (-1) 0 ==> fails: list_make: the length is negative
  logged (fun () -> list_init 3 log) ==> ([0; 1; 2], [0; 1; 2])
  list_init (-1) log ==> fails: list_init: the length is negative
  List.map (fun i -> list_update [1; 2] i 9) [-1; 1; 2] ==> [[1; 2]; [1; 9]; [1; 2]]
  List.map (fun n -> list_suf n [1; 2]) [-1; 0; 1; 3] ==> [[]; [1; 2]; [2]; []]
  List.map (fun (i, n) -> list_inf_ofs i n [1; 2; 3]) [(1, 1); (1, 9); (1, 0); (-1, 3)] ==> [[2]; [2; 3]; []; []]
  List.map (fun (i, j) -> list_inf i j [1; 2; 3]) [(0, 1); (1, 9); (2, 1); (-1, 2)] ==> [[1; 2]; [2; 3]; []; []]
  List.map (fun n -> list_split n [1; 2]) [-1; 1; 3] ==> [([], [1; 2]); ([1], [2]); ([1; 2], [])]
  list_length (list_filter (fun _ -> true) (list_map i2s (list_make 100000 0))) ==> 100000
`,
);

table(
  t,
  "Set_code",
  "open Set_code",
  `
  set_add 1 (set_add 2 (set_add 1 (set_empty ()))) ==> [2; 1]
  (set_mem 1 [2; 1], set_mem 3 [2; 1], set_cardinal [2; 1]) ==> (true, false, 2)
  logged (fun () -> set_iter log [2; 1]) ==> ((), [2; 1])
  (set_foldl (fun n x -> n * 10 + x) 0 [2; 1], set_forall (fun x -> x > 1) [2; 1]) ==> (21, false)
  (set_subseteq [1] [2; 1], set_subseteq [2; 1] [1]) ==> (true, false)
  (set_equal [1; 2] [2; 1], set_equal [1] [2; 1], set_equal [2; 1] [1]) ==> (true, false, false)
`,
);

table(
  t,
  "Map_code",
  `open Map_code let m = [("a", 1); ("b", 2); ("c", 3)]`,
  `
  map_insert 1 2 (map_empty ()) ==> [(1, 2)]
  map_insert "b" 9 m ==> [("b", 9); ("a", 1); ("c", 3)]
  (map_remove "c" m, map_remove "z" m = m) ==> ([("a", 1); ("b", 2)], true)
  (map_remove 1 [(1, 1); (1, 2)], map_lookup 1 [(1, 1); (1, 2)]) ==> ([(1, 2)], Some 1)
  (map_lookup "z" m, map_mem "b" m, map_mem "z" m) ==> (None, true, false)
  map_dom m ==> ["a"; "b"; "c"]
  logged (fun () -> map_iter (fun k v -> log (k ++ i2s v)) m) ==> ((), ["a1"; "b2"; "c3"])
  logged (fun () -> map_forall (fun k v -> log k; v < 2) m) ==> (false, ["a"; "b"])
  map_forall (fun _ _ -> false) [] ==> true
`,
);

table(
  t,
  "Queue_code",
  "open Queue_code let q = ([1], [3; 2])",
  `
  queue_add 2 (queue_add 1 (queue_empty ())) ==> ([], [2; 1])
  List.map queue_is_empty [([], []); ([1], []); ([], [1])] ==> [true; false; false]
  (queue_norm ([], [2; 1]), queue_norm q = q) ==> (([1; 2], []), true)
  List.map queue_peek_opt [q; ([], [3; 2]); ([], [])] ==> [Some 1; Some 2; None]
  List.map queue_take_opt [q; ([], [3; 2]); ([], [])] ==> [Some (1, ([], [3; 2])); Some (2, ([3], [])); None]
  logged (fun () -> queue_filter (fun x -> log x > 1) q) ==> (([2; 3], []), [3; 2; 1])
  List.map (queue_drop q) [2; 4; -1] ==> [([3], []); ([], []); ([], [])]
  logged (fun () -> queue_iter log q) ==> ((), [1; 2; 3])
  logged (fun () -> queue_iteri (fun i x -> log (i * 10 + x)) q) ==> ((), [1; 12; 23])
`,
);

table(
  t,
  "Vector_clock_code",
  "open Vector_clock_code",
  `
  (vect_make 2 7, vect_nth [4; 5] 1, vect_inc [4; 5] 0) ==> ([7; 7], 5, [5; 5])
  vect_make (-1) 0 ==> fails: negative
  vect_nth [4] 1 ==> fails: assertion failed
  vect_inc [4] (-1) ==> fails: assertion failed
  (vect_update [4; 5] 1 0, vect_update [4] 1 0) ==> ([4; 0], [4])
  List.map (vect_leq [1; 2]) [[1; 2]; [2; 2]; [2; 1]; [1]; [1; 2; 3]] ==> [true; true; false; false; false]
  List.map (vect_conc [1; 2]) [[1; 2]; [2; 2]; [2; 1]; [1]] ==> [false; false; true; true]
  List.map (fun e -> vect_applicable e [1; 1] 1) [[0; 2]; [2; 2]; [1; 1]; [1; 3]; [1; 2; 0]] ==> [true; false; false; false; false]
  (vect_applicable [1] [1] 5, vect_applicable [2] [1] (-1)) ==> (true, false)
  (vect_serialize [1; 0; 12], vect_serialize []) ==> ("1_0_12_", "")
  (vect_deserialize "1_-2_junk", vect_deserialize "") ==> ([1; -2], [])
  vect_deserialize "1_x_" ==> fails: assertion failed
  vect_serializer.s_deser (vect_serializer.s_ser [3; 4]) ==> [3; 4]
`,
);

table(
  t,
  "Serialization_code",
  `open Serialization_code
let trip format x = let text = format.s_ser x in assert (format.s_deser text = x); text`,
  `
  (trip int_serializer (-12), trip unit_serializer (), trip string_serializer "a_b") ==> ("-12", "", "a_b")
  int_deser "1x" ==> fails: assertion failed in int_deser
  (trip bool_serializer true, trip bool_serializer false) ==> ("1", "0")
  (List.map bool_deser ["01"; "2"; "true"; ""], unit_deser "x") ==> ([true; false; false; false], ())
  trip (prod_serializer int_serializer string_serializer) (12, "ab") ==> "2_12ab"
  trip (prod_serializer string_serializer string_serializer) ("é_", "") ==> "3_é_"
  logged (fun () -> prod_deser log log (prod_ser log log ("a", "b"))) ==> (("a", "b"), ["a"; "b"; "a"; "b"])
  prod_deser log log "12" ==> fails: assertion failed
  prod_deser log log "x_12" ==> fails: assertion failed
  prod_deser log log "3_12" ==> fails: a length does not fit
  trip saddr_serializer (makeaddress "a1" 80) ==> "2_a180"
  List.map (trip (sum_serializer int_serializer bool_serializer)) [inl 7; inr true] ==> ["L_7"; "R_1"]
  sum_deser log log "L" ==> fails: assertion failed
  List.map (trip (option_serializer int_serializer)) [None; Some 7] ==> ["L_"; "R_7"]
  (option_ser int_ser (Some 1), option_deser int_deser "L_junk") ==> ("R_1", None)
  option_deser log "X_1" ==> fails: assertion failed
  List.map (trip (list_serializer int_serializer)) [[7; 42]; []] ==> ["1_72_42"; ""]
  logged (fun () -> list_deser log (list_ser log ["a"; ""] ++ "junk")) ==> (["a"; ""], ["a"; ""; "a"; ""])
  list_deser log "1_ax_b" ==> fails: assertion failed
  list_deser log "5_a" ==> fails: a length does not fit
  list_deser log "-1_a" ==> fails: a length does not fit
`,
);

t.test("a module exports neither what it opens nor its helpers", async (t) => {
  t.throws(() => resultOf("open Set_code;; list_nil"), { kind: "name" });
  t.throws(() => resultOf("open Serialization_code;; suffix"), { kind: "name" });
});

t.test("an .ml program uses them", async (t) => {
  const program = `open Ast open List_code open Serialization_code;;
    (list_serializer (sum_serializer int_serializer unit_serializer)).s_ser (list_cons (InjL 7) list_nil)`;
  t.equal(resultOf(program, { notation: "ml" }), '"3_L_7"');
});

import fc from "fast-check";
import t from "tap";
import { resultOf } from "../../support/engine.js";
import { table } from "./table.js";

t.test("maps and sets are shown by their contents", async (t) => {
  for (const text of [
    'Some (Map.of_list [(1, Empty); (2, Set.of_list ["a"; "b"; "c"])])',
    "Treap (Empty, 1, Empty)",
  ]) {
    t.equal(resultOf(text), text);
  }
});

table(
  t,
  "List",
  "open List let even n = n mod 2 = 0",
  `
  (hd [1; 2], tl [1; 2], cons 0 [], is_empty [], length [5; 5]) ==> (1, [2], [0], true, 2)
  hd [] ==> fails: List.hd: the list is empty
  tl [] ==> fails: List.tl: the list is empty
  (nth [5; 6] 1, map (nth_opt [5]) [0; 1]) ==> (6, [Some 5; None])
  nth_opt [5] (-1) ==> fails: the index is negative: -1
  nth [5] 1 ==> fails: no index 1 in a list of length 1
  init (-1) log ==> fails: negative
  (append [1; 2] [3], rev_append [2; 1] [3], flatten [[1; 2]; []; [3]]) ==> ([1; 2; 3], [1; 2; 3], [1; 2; 3])
  (take 2 [1; 2; 3], drop 2 [1; 2; 3], take 5 [1], drop 5 [1]) ==> ([1; 2], [3], [1], [])
  (fold_left ( - ) 0 [1; 2], fold_right ( - ) [1; 2] 0) ==> (-3, -1)
  logged (fun () -> map log (filter (fun x -> log x > 0) (init 3 log))) ==> ([1; 2], [0; 1; 2; 0; 1; 2; 1; 2])
  logged (fun () -> iteri (fun i x -> log (i + x)) (mapi ( * ) [5; 6])) ==> ((), [0; 7])
  (concat_map (fun x -> [x; 0]) [1; 2], filteri (fun i _ -> even i) [5; 6; 7]) ==> ([1; 0; 2; 0], [5; 7])
  (filter_map s2i ["1"; "x"; "2"], partition even [1; 2; 3; 4]) ==> ([1; 2], ([2; 4], [1; 3]))
  (for_all even [2; 3], exists even [2; 3], mem 3 [2; 3]) ==> (false, true, true)
  (find even [1; 2; 4], find_opt even [1], find_index even [1; 2], find_all even [1; 2]) ==> (2, None, Some 1, [2])
  find even [] ==> fails: List.find
  (assoc 1 [(1, 2); (1, 3)], mem_assoc 2 [(1, 2)], remove_assoc 1 [(0, 0); (1, 2); (1, 3)]) ==> (2, false, [(0, 0); (1, 3)])
  assoc "k" [] ==> fails: the key is not bound: "k"
  (split (combine [1; 2] [3; 4]), map2 ( - ) [5] [1]) ==> (([1; 2], [3; 4]), [4])
  iter2 ( + ) [1] [] ==> fails: differ in length
  sort (fun a b -> fst a - fst b) [(2, 0); (1, 9); (3, 0); (1, 1); (1, 5)] ==> [(1, 9); (1, 1); (1, 5); (2, 0); (3, 0)]
  sort_uniq Stdlib.compare ["b"; "a"; "b"] ==> ["a"; "b"]
  sort ( - ) (init 20000 (fun n -> n * 7919 mod 20000)) = init 20000 (fun n -> n) ==> true
`,
);

table(
  t,
  "String",
  "open String",
  String.raw`
  (length "é", get "abc" 1, sub "abcd" 1 2, equal "a" "a", compare "a" "b") ==> (2, "b", "bc", true, -1)
  sub "abc" 2 2 ==> fails: String.sub
  get "abc" 3 ==> fails: String.get
  (code "A", of_code 255) ==> (65, "\255")
  code "" ==> fails: String.code
  of_code 256 ==> fails: String.of_code
  (concat ", " ["a"; "b"], concat "," [], make 3 "x", init 3 i2s) ==> ("a, b", "", "xxx", "012")
  make (-1) "x" ==> fails: negative
  (to_list "ab", fold_left (fun s c -> c ++ s) "" "ab", for_all (equal "a") "ab", exists (equal "b") "ab") ==> (["a"; "b"], "ba", false, true)
  logged (fun () -> iter log "ab"; iteri (fun i _ -> log i) "ab") ==> ((), ["a"; "b"; 0; 1])
  (uppercase_ascii "az{é", lowercase_ascii "AZ[", capitalize_ascii "ab", capitalize_ascii "") ==> ("AZ{é", "az[", "Ab", "")
  (index "abab" "b", index_from "abab" 2 "b", index_opt "a" "z", rindex_opt "abab" "ab", contains "abc" "bc") ==> (1, 3, None, Some 2, true)
  index "a" "z" ==> fails: does not contain "z"
  (starts_with "ab" "abc", starts_with "abc" "ab", ends_with "bc" "abc", ends_with "abc" "bc") ==> (true, false, true, false)
  (split_on_char "," "a,,b,", split_on_char "," "", split_on_char "::" "a::b") ==> (["a"; ""; "b"; ""], [""], ["a"; "b"])
  split_on_char "" "a" ==> fails: the separator is empty
  (trim " \ta b\r\n", trim "  ", trim "") ==> ("a b", "", "")
`,
);

table(
  t,
  "Map",
  `open Map let m = of_list [(2, "b"); (3, "x"); (1, "a"); (3, "c")]`,
  `
  (bindings m, keys m, values m, cardinal m) ==> ([(1, "a"); (2, "b"); (3, "c")], [1; 2; 3], ["a"; "b"; "c"], 3)
  (find 2 m, find_opt 4 m, mem 1 m, is_empty m, is_empty empty) ==> ("b", None, true, false, true)
  find 4 m ==> fails: Map.find: the key is not bound: 4
  (min_binding m, max_binding m, choose m, choose_opt empty) ==> ((1, "a"), (3, "c"), (1, "a"), None)
  max_binding empty ==> fails: Map.max_binding
  values (update 1 (fun _ -> None) (update 2 (fun (Some v) -> Some (v ++ v)) m)) ==> ["bb"; "c"]
  let (low, found, high) = split 2 m in (low = singleton 1 "a", found, keys high) ==> (true, Some "b", [3])
  logged (fun () -> iter (fun k _ -> log k) (map log m)) ==> ((), ["a"; "b"; "c"; 1; 2; 3])
  (fold (fun _ v s -> s ++ v) m "", values (mapi (fun k _ -> k) m)) ==> ("abc", [1; 2; 3])
  (for_all (fun k _ -> k < 3) m, exists (fun _ v -> v = "c") m) ==> (false, true)
  let (yes, no) = partition (fun k _ -> k <> 2) m in (keys yes, keys no) ==> ([1; 3], [2])
  values (union (fun _ x y -> Some (x ++ y)) m (of_list [(3, "!"); (4, "d")])) ==> ["a"; "b"; "c!"; "d"]
  to_list (merge (fun _ x y -> if x = None then y else None) m (of_list [(3, "!"); (4, "d")])) ==> [(4, "d")]
  (equal (fun _ _ -> true) m (map len m), equal ( = ) m (map len m), equal ( = ) m empty) ==> (true, false, false)
  let (a, b) = (ref 0, ref 0) in let ks = [a; b; (); true; "s"; -1; 1 << 70; [1]; inl 1; { x = 1 }; Stop; Go 1] in (cardinal (of_list (List.combine ks ks)), of_list (List.combine ks ks) = of_list (List.rev (List.combine ks ks))) ==> (12, true)
`,
);

table(
  t,
  "Set",
  "open Set let s = of_list [3; 1; 2; 1]",
  `
  (elements s, cardinal s, mem 2 s, is_empty (remove 1 (singleton 1))) ==> ([1; 2; 3], 3, true, true)
  (min_elt s, max_elt s, choose s, choose_opt empty) ==> (1, 3, 1, None)
  min_elt empty ==> fails: Set.min_elt
  (fold List.cons s [], to_list (map (fun x -> x / 2) s)) ==> ([3; 2; 1], [0; 1])
  logged (fun () -> iter log s) ==> ((), [1; 2; 3])
  (for_all (( < ) 1) s, exists (( < ) 1) s, elements (snd (partition (( < ) 1) s))) ==> (false, true, [1])
  split 2 s = (singleton 1, true, singleton 3) ==> true
  (subset (singleton 1) s, subset s (singleton 1), disjoint s (singleton 4), disjoint s s, equal s s) ==> (true, false, true, false, true)
`,
);

t.test("a set's shape depends only on its elements, however it was made", async (t) => {
  const numbers = fc.array(fc.integer({ min: -20, max: 20 }), { size: "medium" });
  const list = (items) => `[${items.join("; ")}]`;
  const cases = fc.sample(fc.tuple(numbers, numbers), { seed: 3, numRuns: 40 }).map(([a, b]) => {
    const check = (set, items) => {
      const sorted = list([...new Set(items)].sort((x, y) => x - y));
      return `check (${set}) ${sorted}`;
    };
    const onlyInA = a.filter((x) => !b.includes(x));
    const checks = [
      check("union a b", [...a, ...b]),
      check(
        "inter a b",
        a.filter((x) => b.includes(x)),
      ),
      check("diff a b", onlyInA),
      check("fold remove b a", onlyInA),
    ];
    return `(let a = of_list ${list(a)} in let b = of_list ${list(b)} in ${checks.join(" && ")})`;
  });
  const program = `open Set let check set items = elements set = items && set = of_list items;;`;
  t.equal(resultOf(program + list(cases)), list(cases.map(() => true)));
});

t.test("depth is logarithmic for regular keys of every kind", async (t) => {
  const count = 2 ** 12;
  for (const key of [
    "n",
    "0 - n",
    "n << 32",
    "n * 2147483647",
    '"key" ++ i2s n',
    "(n / 64, n mod 64)",
    '("10.0.0." ++ i2s (n mod 256), n / 256)',
    "{ round = n; by = 1 }",
    "Vote [n]",
    "List.init 12 (fun bit -> (n >> bit) & 1 = 1)",
  ]) {
    const depth = resultOf(`
      let rec depth tree = match tree with Empty => 0 | Treap (l, _, r) => 1 + Stdlib.max (depth l) (depth r) end;;
      depth (Set.of_list (List.init ${count} (fun n -> ${key})))`);
    t.ok(Number(depth) <= 3 * Math.log2(count), `${key}: ${depth}`);
  }
});

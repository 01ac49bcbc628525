/** What generated programs do not reach: the bundled library, and the primitives beneath it. */
import t from "tap";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { engineObserver, observeReference } from "./observe.js";

const PROGRAMS = [
  ["scalars.anr", 'Set.elements (Set.of_list [3; "b"; true; (); -1; "a"; false; 1 << 70])'],
  ["sums.anr", "Set.elements (Set.of_list [[1]; None; Some 2; inl 1; (1, 2); A 1; B; A])"],
  ["records.anr", "Set.elements (Set.of_list [{ b = 1 }; { a = 2; c = 0 }; { b = 0 }; { c = 0 }])"],
  ["encode.anr", 'Json.encode { b = [1; 2]; a = Stop "é" }'],
  ["decode.anr", String.raw`Json.decode "{\"a\":[1,true]}"`],
  [
    "wire.anr",
    'open Serialization_code ;; prod_deser int_deser string_deser (prod_ser int_ser string_ser (12, "ab"))',
  ],
  [
    "arrays.anr",
    `let a = Array.init 70 (fun i -> i * i) and m = Array.make_matrix 2 2 0 ;;
     a.(3) <- -1; m.(1).(0) <- a.(69); Array.blit a 0 a 1 5;
     (Array.to_list a, List.map Array.to_list (Array.to_list m), show a, a = a, a = Array.copy a,
      [||] = [||], Stdlib.compare [| 1; 2 |] [| 3 |])`,
  ],
  ["parameters.anr", '(param "n" 1, self (), len (show (newlock (), socket ())))'],
  [
    "runner.ml",
    'let () = for i = 1 to 2 do Printf.printf "%3d|%s\\n" i (String.concat "," ["a"; "b"]) done',
  ],
];

for (const [name, text] of PROGRAMS) {
  t.test(name, async (t) => {
    const program = loadText(text, { name });
    const expected = observeReference(program);
    t.equal(expected.end, "complete");
    for (const mode of ["recovered", "searched"])
      t.strictSame(engineObserver(program)(mode), expected);
  });
}

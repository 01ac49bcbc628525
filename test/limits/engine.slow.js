import t from "tap";
import { PRELUDE } from "./programs.js";
import {
  edge,
  failed,
  fine,
  MIB,
  OUT_OF_MEMORY,
  program,
  refused,
  tryAll,
  unknown,
} from "./trial.js";

const small = (text, words) => ({ ...program(PRELUDE + text, words), heapMiB: 32 });

/** Each fills the heap in steps too large, or in a place too quiet, for the routine looks. */
const RUNAWAYS = {
  "copies of a long string": `let s = text 500000 in
    let rec f kept n = let copy = s ++ i2s n in substring copy 0 20; f (copy :: kept) (n + 1) in f [] 0`,
  "comparing long strings": `let s = text 2000000 in
    let copies _ = List.init 100 (fun n -> s ++ i2s n) in copies () = copies ()`,
  "long integers":
    "let b = 1 << 16000000 in let rec f kept n = f (b + n :: kept) (n + 1) in f [] 0",
  "showing a shared value": "let s = text 1000 in show (List.init 100000 (fun _ -> s))",
  "a contract": 'invariant "i" (fun _ -> let rec f l = f (((l, l), (l, l)) :: l) in f [])',
};

const stepped = (text, flags = "") => small(text, `step --quiet${flags}`);

tryAll(t, [
  ...Object.entries(RUNAWAYS).flatMap(([name, text]) => [
    [`${name}, under run`, small(text, "run"), failed(/out of memory/)],
    [`${name}, under test`, small(text, "test"), failed(/out of memory/)],
    [`${name}, under check`, small(text, "check"), unknown(/ran out of memory/)],
  ]),
  [
    "a heap whose young generation is large",
    {
      ...program("let rec f l = f (1 :: l);; f []"),
      env: { NODE_OPTIONS: "--max-old-space-size=32 --max-semi-space-size=32" },
    },
    failed(/needs more than 19 MiB/),
  ],
  [
    "a failure's message",
    program(`${PRELUDE} Stdlib.failwith (text 9000000)`),
    failed(/: a{65527}\n/),
  ],
  [
    "much output in one turn",
    small("let s = text 1000000 in for _ = 1 to 40 do print s done"),
    fine(),
  ],
  ["showing bytes that need escapes", small('show (doubled 23 "\\000")'), failed(OUT_OF_MEMORY)],
  [
    "a result too large to print",
    small("let s = text 1000 in List.init 100000 (fun _ -> s)"),
    refused(OUT_OF_MEMORY),
  ],
  ...edge(
    "bits of an integer",
    2 ** 24,
    (bits) => program(`1 << ${bits - 2} > 0`),
    fine(/true/),
    failed(/limit of 16777216 bits/),
  ),
  ...edge("exit", 255, (n) => program(`exit ${n}`), { status: 255, says: /^$/ }, failed(/255/)),
  ...edge(
    "a line of input",
    16 * MIB,
    (bytes) => ({
      files: { "p.ml": "let () = print_int (String.length (read_line ()))" },
      args: ["run", "p.ml"],
      input: `${"a".repeat(bytes)}\n`,
      heapMiB: 128,
    }),
    fine(/16777216/),
    refused(/line of input is longer than the limit of 16 MiB/),
  ),
  ["step: steps", stepped("let rec f x = f x in f 0"), unknown(/after 10000 steps/)],
  ...edge(
    "step: width",
    100_000,
    (n) => program("1", `step --width ${n}`),
    fine(),
    refused(/100000/),
  ),
  ["step: a value's text", stepped('show (doubled 20 "a")'), failed(/more than 1048576 bytes/)],
  ["step: an integer", stepped("1 << 1000000000"), failed(/limit of 16777216 bits/)],
  ["step: a string", stepped('findFrom (doubled 27 "a") 0 "b"'), refused(OUT_OF_MEMORY)],
  ["step: long integers", stepped(RUNAWAYS["long integers"]), refused(OUT_OF_MEMORY)],
]);

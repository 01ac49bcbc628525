import t from "tap";
import { calling } from "./programs.js";
import { edge, failed, fine, OUT_OF_MEMORY, program, refused, tryAll } from "./trial.js";

function keyed(key) {
  const { files, args } = program(calling('print (1 @ "a")'), "run --key-file key");
  return { args, files: { ...files, key } };
}

const list = (length) => `List.init ${length} (fun n -> n)`;
const small = (text, words) => ({ ...program(text, words), heapMiB: 32 });
const durable = (text) => small(text, "run --state-dir state");
const HOLDING = durable(`let held = ${list(400_000)};; print "made"`);

tryAll(t, [
  ...edge(
    "a key file",
    65_536,
    (n) => keyed("k".repeat(n)),
    fine(/^1/),
    refused(/limit of 64 KiB/),
  ),
  ["the shortest key", keyed("k".repeat(16)), fine(/^1/)],
  ["a key too short", keyed("k".repeat(15)), refused(/at least 16/)],
  [
    "what a call sends",
    program(calling('let s = text 16777216 in (len s) @ "a"')),
    failed(/limit of 16 MiB/),
  ],
  [
    "what a call returns",
    program(calling('len ((text 16777216) @ "a")')),
    failed(/limit of 16 MiB/),
  ],
  [
    "a value that fits the heap, but not while it is encoded",
    small(calling(`let l = ${list(250_000)} in (List.length l) @ "a"`)),
    failed(OUT_OF_MEMORY),
  ],
  [
    "a state that fits the heap, but not while it is committed",
    durable(`let held = ${list(200_000)};; print "made"`),
    refused(/^(?![^]*made)[^]*heap is too small to commit the state/),
  ],
  [
    "the same in a simulation",
    small(`let held = ${list(250_000)};; print "made"`, "test --recovery checkpoint --crash 0.1"),
    { status: [1, 2], says: /out of memory/ },
  ],
  [
    "a state from a larger heap",
    { ...HOLDING, before: [{ ...HOLDING, heapMiB: 512 }] },
    refused(/heap is too small to resume the state in state/),
  ],
]);

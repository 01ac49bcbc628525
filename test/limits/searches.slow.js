import t from "tap";
import { linearizing, operation, tangle, writes } from "./programs.js";
import { edge, failed, fine, MIB, program, refused, tryAll, unknown } from "./trial.js";

const flag = (command, name, limit) =>
  edge(
    `${command} ${name}`,
    limit,
    (value) => program("1", `${command} ${name} ${value}`),
    fine(/ok:/),
    refused(new RegExp(`to ${limit}`)),
  );

const COUNTING = "let r = ref 0 in while true do r <- !r + 1 + rand 2 done";
const nested = (levels) => operation("write", `${"[".repeat(levels)}${"]".repeat(levels)}`);

tryAll(t, [
  ...flag("test", "--jobs", 256),
  ...flag("check", "--crashes", 100),
  ...flag("check", "--max-memory", 8192),
  ...edge(
    "test --runs",
    2 ** 31,
    (runs) => program("assert false", `test --runs ${runs}`),
    failed(/failed:/),
    refused(/to 2147483648/),
  ),
  ["test: virtual time", program("sleep (169 * 3600000)", "test --runs 1"), fine(/1 cut off/)],
  ["check: memory for states", program(COUNTING, "check --max-memory 2"), unknown(/out of memory/)],
  ["check: values of rand", program("rand 1048577", "check"), unknown(/rand/)],
  ...edge(
    "linearize --max-memory",
    2000,
    (size) => linearizing(writes(1), "--max-memory", `${size}`),
    fine(/ok:/),
    refused(/at most 2000/),
  ),
  ["linearize: memory", linearizing(tangle(40), "--max-memory", "1"), unknown(/out of memory/)],
  ["linearize: time", linearizing(tangle(40), "--timeout", "50ms"), unknown(/out of time/)],
  ...edge(
    "linearize: nesting",
    100,
    (n) => linearizing(nested(n)),
    fine(),
    refused(/limit of 100/),
  ),
  ...["edn", "json"].map((format) => [
    `linearize: a history too large for the heap, as ${format}`,
    () => ({ ...linearizing(writes(70_000, format)), heapMiB: 32 }),
    refused(/heap is too small/),
  ]),
  [
    "linearize: one value too large for the heap",
    () => linearizing(operation("write", `[${"{},".repeat(MIB)}{}]`, "json")),
    refused(/heap is too small/),
  ],
]);

import t from "tap";
import { PRELUDE } from "./programs.js";
import { edge, failed, fine, MIB, program, refused, repeat, tryAll } from "./trial.js";

function withFile(flag, text, words = "run") {
  const { files, args } = program("1", `${words} ${flag} f.json`);
  return { args, files: { ...files, "f.json": text } };
}

const plan = (links) => `{"version": 1, "links": [${repeat(links, () => '{"drop":0}', ",")}]}`;
const nested = (levels) =>
  `{"version": 1, "x": ${"[".repeat(levels - 1)}${"]".repeat(levels - 1)}}`;

tryAll(t, [
  ...edge(
    "a message's body",
    65_507,
    (bytes) =>
      program(
        `${PRELUDE} let s = bound 1 in sendto s (text ${bytes}) (self (), 1);
        let Some (body, _) = receivefrom s in len body`,
        "run --ip limits",
      ),
    fine(/^65507/),
    failed(/65,?507/),
  ),
  ...edge("a plan's entries", 1000, (n) => withFile("--faults", plan(n)), fine(), refused(/1000/)),
  ...edge(
    "nesting of a JSON file",
    1000,
    (levels) => withFile("--cluster", nested(levels)),
    { status: [0, 2], says: /^1|unknown property "x"/ },
    refused(/nested deeper than the limit of 1000/),
  ),
  [
    "a plan too large for the heap",
    () => withFile("--faults", `[${"{},".repeat(2 * MIB)}{}]`),
    refused(/heap is too small to read f.json/),
  ],
  [
    "a cluster file",
    () => withFile("--cluster", " ".repeat(16 * MIB + 1)),
    refused(/limit of 16 MiB/),
  ],
  ...edge("--timeout", 596, (n) => program("1", `run --timeout ${n}h`), fine(), refused(/596h/)),
  ["a fault's time", program("1", "run --delay 597h"), refused(/596h/)],
  [
    "waiting threads in a report",
    program("let l = newlock () in acquire l; for _ = 1 to 8 do fork { acquire l } done"),
    failed(/thread 6, [^]*and 2 more/),
  ],
]);

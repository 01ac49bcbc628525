import t from "tap";
import { edge, fine, MIB, program, refused, repeat, tryAll } from "./trial.js";

const TOO_SMALL = refused(/out of memory: Node's heap is too small to (load|read)/);

function chain(length) {
  const link = (index) => (index === length ? "let x = 1" : `let x = M${index + 1}.x`);
  const files = Array.from({ length: length + 1 }, (_, index) => [`m${index}.anr`, link(index)]);
  return { files: Object.fromEntries(files), args: ["run", "m0.anr"] };
}

function modules(count, text) {
  const files = Array.from({ length: count }, (_, index) => [`m${index}.anr`, text]);
  const { args, files: entry } = program(repeat(count, (index) => `open M${index}`));
  return { args, files: { ...entry, ...Object.fromEntries(files) } };
}

const definitions = (count) => repeat(count, (index) => `let f${index} x = (x + ${index}, "a")`);

tryAll(t, [
  ...edge(
    "nesting",
    1000,
    (levels) => program(`${"(".repeat(levels - 1)}1${")".repeat(levels - 1)}`),
    fine(/^1/),
    refused(/more than 1000 levels/),
  ),
  ...edge(
    "digits",
    100_000,
    (n) => program(`${"9".repeat(n)} > 0`),
    fine(/true/),
    refused(/100000/),
  ),
  ...edge("modules in a chain", 200, chain, fine(), refused(/more than 200 modules/)),
  ...edge(
    "parameters",
    255,
    (count) => program(`fun ${repeat(count, (index) => `x${index}`, " ")} -> 1`),
    fine(/<fun>/),
    refused(/255/),
  ),
  ...edge(
    "the exponent of a float",
    308,
    (exponent) => ({ files: { "p.ml": `let x = 1e${exponent}` }, args: ["run", "p.ml"] }),
    fine(),
    refused(/error\[syntax\]/),
  ),
  ...edge(
    "bytes of a source file",
    16 * MIB,
    (bytes) => ({ ...program("1".padStart(bytes, "\n")), heapMiB: 256 }),
    fine(/^1/),
    refused(/limit of 16 MiB/),
  ),
  ["a program that fits the heap", program(definitions(1000)), fine()],
  ["a program that does not", () => program(definitions(30_000)), TOO_SMALL],
  ["modules that do not fit together", () => modules(60, definitions(600)), TOO_SMALL],
  ["a huge string", () => program(`"${"a".repeat(15 * MIB)}"`), TOO_SMALL],
  ["a string of escapes", () => program(`"${"é".repeat(MIB)}"`), TOO_SMALL],
  [
    "line ends to convert",
    () => program(`${"\r\n".repeat(4 * MIB)}1`),
    { status: [0, 2], says: /^1|out of memory/ },
  ],
  [
    "an error far along a line",
    () => ({ ...program(`${" ".repeat(3 * MIB)})`), heapMiB: 48 }),
    refused(/p.anr:1:3145729/),
  ],
  ["a file that never ends", { args: ["run", "/dev/zero"] }, refused(/limit of 16 MiB/)],
]);

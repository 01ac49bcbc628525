/** `Json` against `JSON`, and `Map` against OCaml's. Times are of whole processes. */
import { readFileSync } from "node:fs";
import { packagePath } from "../../lib/files/package-root.js";
import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";
import { withOcamlBuilds } from "../harness/ocaml.js";

const ROUNDS = 3;
const [JSON_TARGET, MAP_TARGET] = [1.5, 4];

/** The same text as `json.anr` makes, as many times. */
const PLAIN_JSON = `
const op = { $tag: "Write", $value: 101 };
const entry = { client: { $tuple: ["c1", 7000] }, id: 4, op, term: 3 };
const message = { $tag: "Append", $value: { commit: 11, entries: [entry], prev: 12, prev_term: 2, term: 3 } };
for (let i = 0; i < 300000; i++) if (!JSON.parse(JSON.stringify(message))) throw new Error();`;

async function printRatio(
  what: string,
  file: string,
  peer: string[],
  target: number,
): Promise<void> {
  const commands = [
    [process.execPath, COMMAND, "run", packagePath("bench", "library", file)],
    peer,
  ];
  const [ours, theirs] = await sideBySide(
    ROUNDS,
    commands.map(
      ([command, ...args]) =>
        () =>
          timeProcess(command, args).ms,
    ),
  );
  printFigure(what, (ours / theirs).toFixed(2), `${target}`, ours / theirs <= target);
}

export async function run(): Promise<void> {
  const plain = [process.execPath, "-e", PLAIN_JSON];
  await printRatio("Json both ways, to JSON", "json.anr", plain, JSON_TARGET);
  const program = readFileSync(packagePath("bench", "library", "map.ml"), "utf8");
  await withOcamlBuilds(`module Map = Map.Make (Int)\n${program}`, ([native]) =>
    printRatio("Map.add and Map.find, to ocamlopt", "map.ml", [native], MAP_TARGET),
  );
}

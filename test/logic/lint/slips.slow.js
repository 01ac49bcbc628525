/** How many mechanical slips in the examples are reported on their own line. It tries every eighth; ANERIS_SCALE=8 tries all. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { HOST_ARITIES } from "../../../dist/lib/program/program.js";
import { findSlips } from "../../../dist/logic/lint/lint.js";
import { root } from "../../support/command.js";
import { slipsOf } from "../../support/slips.js";

const EVERY = Math.ceil(8 / Number(process.env.ANERIS_SCALE ?? 1));
const directory = join(root, "examples");
const all = readdirSync(directory)
  .filter((name) => name.endsWith(".anr"))
  .flatMap((name) => slipsOf(join(directory, name)).map((slip) => ({ ...slip, name })));
const counts = {};
for (const { kind, line, text, name } of all.filter((_, at) => at % EVERY === 0)) {
  const lineOf = ({ span }) =>
    span.source.name === name ? text.slice(0, span.start).split("\n").length : 0;
  const isFound = findSlips(loadText(text, { name, directory, hostArities: HOST_ARITIES })).some(
    (slip) => lineOf(slip) === line,
  );
  counts[kind] ??= { found: 0, of: 0 };
  counts[kind].of++;
  if (isFound) counts[kind].found++;
  else if (process.env.ANERIS_DEBUG)
    t.comment(`${kind} ${name}:${line} ${text.split("\n")[line - 1].trim()}`);
}
const sum = (field) => Object.values(counts).reduce((total, each) => total + each[field], 0);
t.ok(sum("found") >= 0.9 * sum("of"), `${sum("found")} of ${sum("of")}: ${JSON.stringify(counts)}`);

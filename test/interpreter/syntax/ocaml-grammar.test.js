/**
 * Generated expressions without parentheses must parse as OCaml parses them. OCaml prints each
 * back with its own grouping made explicit, and both texts must give the same tree here.
 */
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import t from "tap";
import { Cursor } from "../../../dist/interpreter/syntax/cursor.js";
import { Nesting } from "../../../dist/interpreter/syntax/nesting.js";
import { parseFile } from "../../../dist/interpreter/syntax/statements.js";
import { fromGrammar, withoutOcaml } from "../../language/ocaml-tools.js";
import { scratch } from "../../support/command.js";

const INFIXES =
  "+ - * / mod land lor lxor lsl lsr asr ** ^ @ :: = <> < >= == != && || & or := , |> @@ >>= +. % ^^";

const GRAMMAR = {
  leaf: [
    "a",
    "b'",
    "_c",
    "1",
    "0x1F",
    "1_000",
    '"s\\n"',
    "'c'",
    "()",
    "[]",
    "true",
    "M.x",
    "effect",
  ],
  infix: INFIXES.split(" "),
  atom: [
    "$leaf",
    "$leaf",
    "($sequence)",
    "begin $sequence end",
    "($expr : (int, 'a) M.t -> _ * t)",
    "[$expr; $expr]",
    "{ f = $expr; M.g = $expr }",
    "{ a with f = $expr }",
    "! $atom",
    "!a.f",
    "a.M.f.g",
    "a.($sequence)",
    "M.($sequence)",
  ],
  expr: [
    "$atom",
    "$expr $infix $expr",
    "$expr $infix $expr",
    "$expr $infix $expr $infix $expr",
    "f $atom $atom",
    "C $atom",
    "assert $atom",
    "- $expr",
    "if $sequence then $expr",
    "if $sequence then $expr else $expr",
    "let $pattern = $sequence in $sequence",
    "let rec f x $simple = $sequence and g y : t = $sequence in $sequence",
    "let open M in $sequence",
    "fun $simple -> $sequence",
    "function $pattern -> $sequence | $pattern -> $sequence",
    "match $sequence with | $pattern when $sequence -> $sequence | $pattern -> $sequence",
    // OCaml prints a loop that is an argument without the parentheses that it needs.
    "while $sequence do $sequence; done + 1",
    "for i = $sequence downto $sequence do $sequence done + 1",
  ],
  sequence: ["$expr", "$expr", "$expr; $expr"],
  simple: ["x", "_", "-1", "D", "($pattern)", "[$pattern; $pattern]", "{ f; g = $pattern; _ }"],
  pattern: [
    "$simple",
    "C $simple",
    "$pattern, $pattern",
    "$pattern :: $pattern",
    "$pattern | $pattern",
    "$pattern as y",
  ],
};

/** Removes the differences that mean nothing: places, and how runs are split by parentheses. */
function normalise(node) {
  if (Array.isArray(node)) return node.map(normalise);
  if (typeof node !== "object" || node === null) return node;
  if ("text" in node) return node.text;
  const entries = Object.entries(node).filter(([key]) => key !== "span" && key !== "unindented");
  const tree = Object.fromEntries(entries.map(([key, value]) => [key, normalise(value)]));
  switch (tree.kind) {
    case "block":
      return tree.statements.reduceRight((rest, first) => ({ first, rest }), tree.result);
    case "list":
      return tree.items.reduceRight((tail, head) => ({ head, tail }), tree.tail ?? "[]");
    case "fun":
      return tree.parameters.reduceRight((body, parameter) => ({ parameter, body }), tree.body);
    case "or":
      return { kind: "or", items: tree.items.flatMap((p) => (p.kind === "or" ? p.items : [p])) };
    default:
      return tree;
  }
}

function trees(text) {
  const items = parseFile(new Cursor({ name: "generated.ml", text }, "ml", new Nesting()));
  return items.map((item) => JSON.stringify(normalise(item)));
}

t.test("expressions group as in OCaml", { skip: withoutOcaml }, async (t) => {
  const numRuns = Number(process.env.FUZZ_RUNS ?? 1500);
  const texts = fc
    .sample(fromGrammar(GRAMMAR, 5).sequence, { seed: 1, numRuns })
    .map((text) => `let it = ${text};;\n`);
  t.ok(texts.filter((text) => text.length > 100).length > numRuns / 4, "many are large");
  const file = join(scratch(t, { "generated.ml": texts.join("") }), "generated.ml");
  const flags = ["-w", "-a", "-stop-after", "parsing", "-dsource", "-c", file];
  const ocaml = spawnSync("ocamlc", flags, { encoding: "utf8", maxBuffer: Infinity });
  t.equal(ocaml.status, 0, ocaml.status ? ocaml.stderr : "OCaml accepts them");
  const theirs = trees(ocaml.stderr);
  const ours = trees(texts.join(""));
  t.equal(ours.length, numRuns);
  const differing = texts.filter((_, index) => ours[index] !== theirs[index]);
  t.same(differing.sort((a, b) => a.length - b.length).slice(0, 5), []);
});

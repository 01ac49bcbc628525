import fc from "fast-check";
import t from "tap";
import { MAX_NESTING } from "../../../dist/interpreter/core/core.js";
import { forEachChild } from "../../../dist/interpreter/core/walk.js";
import { AnerisError } from "../../../dist/interpreter/diagnostics/diagnostic.js";
import { renderDiagnostic } from "../../../dist/interpreter/diagnostics/render.js";
import { MAX_NUMBER_DIGITS } from "../../../dist/interpreter/syntax/literals.js";
import { loadText } from "../../../dist/lib/files/load-program.js";

function depthOf(term) {
  let deepest = 0;
  forEachChild(term, (child) => (deepest = Math.max(deepest, depthOf(child))));
  return deepest + 1;
}

const many = (count, item, separator = " ") =>
  Array.from({ length: count }, (_, index) => item(index)).join(separator);

t.test("long runs stay flat", async (t) => {
  const count = 20_000;
  const programs = {
    definitions: many(count, (n) => `let x${n} = ${n}`),
    statements: many(count, (n) => `print ${n}`, "; "),
    "let chains": `${many(count, (n) => `let x = ${n} in print x;`)} ()`,
    "list items": `[${many(count, String, "; ")}]`,
    "cons chains": `${many(count, String, " :: ")} :: []`,
    arms: `match 1 with ${many(count, (n) => `| ${n} => ${n}`)} end`,
    alternatives: `match 1 with ${many(count, String, " | ")} => 1 end`,
    fields: `{ ${many(count, (n) => `f${n} = 1`, "; ")} }`,
    "mutual recursion": `let rec ${many(count, (n) => `f${n} x = f0 x`, " and ")}`,
    "nested comments": "(*".repeat(count) + "*)".repeat(count),
  };
  for (const [name, text] of Object.entries(programs)) t.ok(depthOf(loadText(text).body) < 8, name);
});

/** What goes before the innermost text, the text, what goes after it, and what precedes it all. */
const NESTINGS = {
  anr: [
    ["(", "1", ")"],
    ["[", "1", "]"],
    ["{ a = ", "1", " }"],
    ["not (", "true", ")"],
    ["let x = ", "1", " in x"],
    ["let rec f y = ", "1", " in f"],
    ["fun x -> x; ", "1", ""],
    ["if true then 1 else ", "1", ""],
    ["match 1 with _ => ", "1", " end"],
    ["true && ", "true", ""],
    ["", "1", " + 1"],
    ["", "1", ", 1"],
    ["", "len", ".a"],
    ["- ", "len", ""],
    ["! ", "len", ""],
    ["fork { ", "1", " }"],
    ["start 1 { ", "1", " }"],
    ["while true do ", "1", " done"],
    ["for i = 1 to 2 do ", "1", " done"],
    ["Char.[", "1", "]"],
    ["Some ", "x = 1", "", "let "],
    ["_ :: ", "x = 1", "", "let "],
  ],
  ml: [
    ["module M = struct ", "", " end"],
    ["let module M = struct let x = ", "1", " end in 1"],
    ["(", "int", ")", "type t = "],
  ],
};

t.test("nesting is refused past its limit, and never overflows the stack", async (t) => {
  for (const [notation, shapes] of Object.entries(NESTINGS)) {
    for (const [before, inside, after, prefix = ""] of shapes) {
      const load = (count) =>
        loadText(prefix + before.repeat(count) + inside + after.repeat(count), { notation });
      const shape = before + inside + after;
      t.ok(depthOf(load(190).body) <= MAX_NESTING, shape);
      for (const count of [MAX_NESTING + 1, 30_000]) {
        t.throws(() => load(count), { kind: "syntax", message: /nested more than 1000/ }, shape);
      }
    }
  }
  const chain = (operators) => loadText(`1${" + 1".repeat(operators)}`).body;
  t.equal(depthOf(chain(MAX_NESTING - 2)), MAX_NESTING);
  t.throws(() => chain(MAX_NESTING - 1), /nested more/);
  t.ok(loadText(`${"(".repeat(MAX_NESTING - 1)}1${")".repeat(MAX_NESTING - 1)}`));
});

t.test("a number has a limit of digits", async (t) => {
  t.type(loadText("9".repeat(MAX_NUMBER_DIGITS)).body.result.value, "bigint");
  t.throws(() => loadText("9".repeat(MAX_NUMBER_DIGITS + 1)), /longer than the limit/);
  t.throws(() => loadText("1e999999999", { notation: "ml" }), /too large/);
});

const WORDS = (
  "let rec and in if then else match with end fun function when as open begin while for do done " +
  "to type of module struct sig include mutable try x y len start fork inl ref _ A Some None " +
  "SADDR Char constructor toString __proto__ ( ) ( ) [ ] { } [| |] [@ {| |} (* *) ; ;; , . .. : " +
  ":: := <- -> => = | || + - * ^ @ ! ~ λ \\ ' 'a 'a' \" \"s\" 0 1 0x 1.5 true é \n"
).split(" ");

const SAMPLE = (
  "let rec f ( a , b ) { x ; y = [ z ] } = ( match a :: b with | Some ( c , _ ) when c -> " +
  "f - 1 x . y | _ -> if z then { x with a = ! b } else let g = fun h -> h in g [ 1 ; 2 ] end )"
).split(" ");

t.test("any text gives a program or a diagnostic", async (t) => {
  const word = fc.constantFrom(...WORDS);
  const edit = fc.tuple(fc.nat(SAMPLE.length), fc.nat(2), fc.array(word, { maxLength: 2 }));
  const edited = (edits) =>
    edits.reduce((words, [at, cut, added]) => words.toSpliced(at, cut, ...added), SAMPLE);
  const words = fc.oneof(fc.array(word), fc.array(edit, { maxLength: 3 }).map(edited));
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    words.map((list) => list.join("")),
    { arbitrary: words.map((list) => list.join(" ")), weight: 4 },
  );
  const seen = { programs: 0, diagnostics: 0 };
  const property = fc.property(text, fc.constantFrom("anr", "ml"), (text, notation) => {
    try {
      loadText(text, { notation });
      seen.programs++;
    } catch (error) {
      if (!(error instanceof AnerisError)) throw error;
      const { start, end, source } = error.diagnostic.span;
      renderDiagnostic(error.diagnostic);
      seen.diagnostics++;
      return start <= end && end <= source.text.length;
    }
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 5000) });
  t.ok(seen.programs > 100 && seen.diagnostics > 100, JSON.stringify(seen));
});

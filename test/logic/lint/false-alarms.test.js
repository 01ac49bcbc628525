/** Programs without mistakes, in which any finding is a false alarm. */
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import t from "tap";
import { lintProgram } from "../../../dist/lib/index.js";
import { fromGrammar, withoutOcaml } from "../../language/ocaml-tools.js";
import { root, scratch } from "../../support/command.js";
import { programs } from "../../support/generate.js";

const SCALE = Number(process.env.ANERIS_SCALE ?? 1);
const VERIFIED = join(root, "test/logic/lint/verified");
const LAYERS = ["containers.ml", "codecs.ml", "transport.ml", "replicas.ml", "main.ml"];

const findingsIn = async (source) => (await lintProgram(source)).findings;
const filesIn = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(root, folder, name));

/** What ocamlc says against these files, by name. */
function ocamlErrors(t, files) {
  const flags = ["-rectypes", "-w", "-a", "-I", "+threads", "-c"];
  const cwd = scratch(t, files);
  return spawnSync("ocamlc", [...flags, ...Object.keys(files)], { cwd, encoding: "utf8" }).stderr;
}

t.test("the examples, the library and the benchmarks", async (t) => {
  t.same(await findingsIn(filesIn("examples", ".anr")), []);
  t.same(await findingsIn(filesIn("lib/std", ".anr")), []);
  t.same(await findingsIn(filesIn("bench", ".ml")), []);
});

t.test("the manual's programs", async (t) => {
  const pages = [join(root, "README.md"), ...filesIn("docs", ".md")];
  const found = [];
  let linted = 0;
  for (const page of pages.filter((path) => !path.endsWith("lint.md"))) {
    const blocks = readFileSync(page, "utf8").matchAll(/^```(anr|ml)(.*)\n([^]*?)^```/gm);
    const files = Object.fromEntries(
      Array.from(blocks, ([, notation, info, text], at) => [
        /title=([\w.-]+)(?!\S)/.exec(info)?.[1] ?? `block-${at}.${notation}`,
        text,
      ]),
    );
    const folder = scratch(t, files);
    for (const name of Object.keys(files)) {
      try {
        for (const each of await findingsIn(join(folder, name))) found.push({ page, ...each });
        linted++;
      } catch (error) {
        // A fragment, or a program that needs its host's externals.
        if (!["module", "name"].includes(error.kind)) throw error;
      }
    }
  }
  t.same(found, []);
  t.ok(linted > 20, `${linted} programs`);
});

t.test("layers in the style of the Aneris project", async (t) => {
  const paths = LAYERS.map((name) => join(VERIFIED, name));
  t.same(await findingsIn(paths), [], "together");
  for (const path of paths) t.same(await findingsIn(path), [], path);
  await t.test("which OCaml accepts", { skip: withoutOcaml }, async (t) => {
    const read = (name) => [name, readFileSync(join(VERIFIED, name), "utf8")];
    t.equal(ocamlErrors(t, Object.fromEntries(["ast.mli", ...LAYERS].map(read))), "");
  });
});

const PRELUDE = `
type ('a, 'b) sumTy = InjL of 'a | InjR of 'b
type 'a box = { get : unit -> 'a; set : 'a -> unit }
let id x = x
let add a b = a + b
let const x _ = x
let apply f x = f x
let second a b = ignore a; b
let either left right = function InjL x -> left x | InjR x -> right x
let box x = let r = ref x in { get = (fun () -> !r); set = ( := ) r }
let rec never x = never x
let nil = List.rev []
let none, same = (None, fun x -> x)
let first_or default = function [] -> default | x :: _ -> x
let n = 1 and f = succ and r = ref 0 and s = "s"
`;

/** The ways to get a value of any type through the same polymorphic code, in which `$T` is that type. */
const OF_ANY_TYPE = [
  "(id $T)",
  "(same $T)",
  "(const $T $any)",
  "(second $any $T)",
  "(apply (const $T) $any)",
  "(fst ($T, $any))",
  "(first_or $T nil)",
  "(first_or $T ($T :: nil))",
  "(first_or (never ()) [$T])",
  "(match none with None -> $T | Some x -> x)",
  "(either id (const $T) (InjR $any))",
  "(either id id (if $bool then InjL $T else InjR $T))",
  "((box $T).get ())",
  "(let b = box $T in b.set $T; b.get ())",
  "(!(ref $T))",
  "(if $bool then $T else assert false)",
  "(let e = List.rev [] in second ($any :: e) (first_or $T e))",
  "(let g = const in g (g $T ()) $any)",
  "(let n = $int and f = $fn and r = $cell and s = $text in $T)",
  "(r := $int; $T)",
];

const OF_TYPE = {
  int: ["n", "($int + $int)", "($fn $int)", "(add $int $int)", "(!$cell)", "(String.length $text)"],
  text: ["s", "($text ^ $text)", '(Printf.sprintf "%d%s" $int $text)'],
  bool: ["true", "($int < $int)", "($cell == $cell)", "($text = $text)", "($fn == $fn)"],
  fn: ["f", "(add $int)", "(fun n -> $int)", "(apply $fn)", "(const $int)", "(( + ) $int)"],
  cell: ["r", "(ref $int)", "(let c = ref $int in c := $int; c)"],
};

const GRAMMAR = {
  any: ["()", ...Object.keys(OF_TYPE).map((type) => `$${type}`)],
  ...Object.fromEntries(
    Object.entries(OF_TYPE).map(([type, own]) => [
      type,
      [...own, ...own, ...OF_ANY_TYPE.map((each) => each.replaceAll("$T", `$${type}`))],
    ]),
  ),
  // What is never used must give no finding either.
  item: [
    "let _ = $any",
    "let v = $any",
    "let u () = $any",
    "let u n f r s = (ignore (f n + !r, s ^ s); $any)",
    "let u f r = $any",
    "let u () = fun f r -> $any",
    "let n = $int",
    "let f = $fn",
    "let r = $cell",
  ],
};

t.test("generated programs that OCaml accepts", { skip: withoutOcaml }, async (t) => {
  const items = fc.array(fromGrammar(GRAMMAR, 4).item, { minLength: 1, maxLength: 8 });
  const bodies = fc.sample(items, { seed: 1, numRuns: 100 * SCALE }).map((each) => each.join("\n"));
  const modules = bodies.map((body, at) => `module M${at} = struct\n${body}\nend\n`);
  t.equal(ocamlErrors(t, { "generated.mli": "", "generated.ml": PRELUDE + modules.join("") }), "");
  const alarms = [];
  for (const body of bodies) {
    const [found] = await findingsIn({ text: PRELUDE + body, notation: "ml" });
    if (found) alarms.push({ body, ...found });
  }
  t.same(alarms.sort((a, b) => a.body.length - b.body.length).slice(0, 3), []);
});

t.test("generated programs in AnerisLang", async (t) => {
  const samples = fc.sample(programs({ mistakes: false }), { seed: 1, numRuns: 100 * SCALE });
  const alarms = [];
  for (const { source } of samples) {
    // These programs do have idle arms and comparisons, but none of them gets stuck.
    const found = (await findingsIn({ text: source })).find(({ message }) =>
      / needs |too many/.test(message),
    );
    if (found) alarms.push({ source, ...found });
  }
  t.same(alarms.sort((a, b) => a.source.length - b.source.length).slice(0, 3), []);
});

/**
 * Runs every program in the folders beside this file. Its comments say what must happen:
 *
 *   (* expect: a line of standard output *)
 *   (* expect stderr: part of standard error *)
 *   (* expect stuck: part of the message *)     on the line that must get stuck
 *   (* args: a b *)  (* input: a line *)
 *
 * The programs in ocaml/ are also given to the real OCaml, which must print the same.
 */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { aneris, launch, root } from "../support/command.js";
import { withoutOcaml } from "./ocaml-tools.js";

function directives(text, name) {
  const pattern = new RegExp(`\\(\\* ${name}: ?(.*?) \\*\\)`, "g");
  return text.split("\n").flatMap((line, index) => {
    return [...line.matchAll(pattern)].map((match) => ({ value: match[1], line: index + 1 }));
  });
}

async function check(t, folder, file) {
  const cwd = join(root, "test/language", folder);
  const text = readFileSync(join(cwd, file), "utf8");
  const lines = (name) =>
    directives(text, name)
      .map(({ value }) => `${value}\n`)
      .join("");
  const args = directives(text, "args").flatMap(({ value }) => value.split(" "));
  const [stuck] = directives(text, "expect stuck");
  const options = { cwd, input: lines("input") };
  t.ok(stuck || lines("expect"), "the program expects something");

  const end = await aneris(["run", file, "-I", "../modules", "--", ...args], options);
  t.equal(end.stdout, lines("expect"));
  t.equal(end.status, stuck ? 1 : 0, end.status === 0 ? "succeeds" : end.stderr);
  for (const { value } of directives(text, "expect stderr")) t.match(end.stderr, value);
  if (stuck) {
    t.match(end.stderr, stuck.value);
    t.match(end.stderr, `${file}:${stuck.line}:`);
  }
  if (folder !== "ocaml") return;
  await t.test("as in OCaml", { skip: withoutOcaml }, async (t) => {
    const real = await launch("ocaml", ["-w", "-a", "unix.cma", file, ...args], options).done;
    t.equal(real.stdout, end.stdout, real.stderr || "same output");
  });
}

t.jobs = 2;
for (const folder of ["anr", "ml", "ocaml"]) {
  const files = readdirSync(join(root, "test/language", folder));
  for (const file of files.filter((name) => /\.(anr|ml)$/.test(name))) {
    t.test(`${folder}/${file}`, (t) => check(t, folder, file));
  }
}

/** Inputs that the quick and the slow trials share. */
import { fine, program, repeat } from "./trial.js";

/** Defines `bound port`, `doubled n text`, and `text n`, a string of n bytes. */
export const PRELUDE = `
  let bound port = let s = socket () in socketbind s (self (), port); s
  let rec doubled n s = if n = 0 then s else doubled (n - 1) (s ++ s)
  let rec text n = if n < 2 then substring "a" 0 n else let h = text (n / 2) in h ++ h ++ text (n mod 2)
  let rec tree n = if n = 0 then 1 else let half = tree (n - 1) in (half, half)
  ;;`;

export const ONCE = "test --runs 1 --seed 1 --no-faults --max-steps 100000000000";

export const roomy = (text, words) => ({ ...program(PRELUDE + text, words), heapMiB: 256 });

/** One simulated run, in which `expect wanted got` fails unless the two are equal. */
export function expecting(text, words = ONCE) {
  const expect =
    'let expect wanted got = if got <> wanted then Stdlib.failwith ("got " ++ show got);;';
  return roomy(expect + text, `${words} --json`);
}

/** Such a run went to its end, and so met what it expected. */
export const AS_EXPECTED = fine(/"completed":1,/);

/** Runs the program with a trace, and prints what `look` gives for that. */
export const traced = (text, look, options = {}) => ({
  heapMiB: 512,
  files: { "p.anr": PRELUDE + text },
  script: `import { readFileSync } from "node:fs";
    const options = { ip: "slow", trace: "t.json", onPrint() {}, ...${JSON.stringify(options)} };
    await aneris.runProgram("p.anr", options).catch(() => {});
    console.log((${look})(JSON.parse(readFileSync("t.json", "utf8"))));`,
});

/** A system whose node `b` runs `body`, and can call the node `a`. */
export function calling(body) {
  return `${PRELUDE} start "a" { () }; start "b" { ${body} }; wait_for "b"`;
}

const EVENTS = {
  edn: (process, type, f, value) =>
    `{:process ${process}, :type :${type}, :f :${f}, :value ${value}}`,
  json: (process, type, f, value) =>
    `{"process": ${process}, "type": "${type}", "f": "${f}", "value": ${value}}`,
  log: (process, type, f, value) => `${process} :${type} :${f} ${value}`,
};

export function operation(f, value, format = "edn") {
  return `${EVENTS[format](0, "invoke", f, value)}\n${EVENTS[format](0, "ok", f, value)}\n`;
}

export function writes(count, format) {
  return repeat(count, (index) => operation("write", index, format), "");
}

/** So many writes at once, and then a read that none explains: every subset must be ruled out. */
export function tangle(count) {
  const all = (type) => repeat(count, (index) => EVENTS.edn(index, type, "write", index));
  return `${all("invoke")}\n${all("ok")}\n${operation("read", -1)}`;
}

export function linearizing(history, ...flags) {
  return { files: { h: history }, args: ["linearize", "h", "--model", "register", ...flags] };
}

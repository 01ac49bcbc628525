/** The same flag, slip or ending means the same to every command that has it. */
import t from "tap";
import { aneris, scratch, startAneris } from "../../support/command.js";

const STALE = "0 :invoke :write 1\n0 :ok :write 1\n1 :invoke :read nil\n1 :ok :read 2";

const cwd = scratch(t, {
  "modules/deep/answer.anr": "let value = 42",
  "fine.log": "0 :invoke :write 1",
  "stale.log": STALE,
  "spec.anr": 'spec "any" 0 (fun state _ -> [((), state)])',
  "fails.anr": "\nassert false",
});
const run = (...words) => aneris(words.flat(), { cwd });
await run("check", "fails.anr", "--trace", "trace.json");

const PROGRAM_COMMANDS = ["run", "test", "check", "step"];
const HISTORY = ["linearize", "--model", "register"];
const ENDLESS = "let rec f n = sleep 1; f (n + rand 2 + 1) in f 0";

async function verdictOf(...words) {
  const { status, stdout } = await run(...words, "--json");
  return { status, ...JSON.parse(stdout) };
}

t.test("-e, -I, --param, --seed, --timeout, --json and -- args", async (t) => {
  const text =
    'print 1; assert ((Answer.value, param "n" 0, Array.get Sys.argv 1) = (42, 7, "-x"))';
  const flags = ["-e", text, "-I", "modules", "--param", "n=7", "--seed", "1", "--timeout", "1h"];
  for (const command of PROGRAM_COMMANDS) {
    const { status, stdout } = await run(command, flags, "--json", "--", "-x");
    t.match({ status, ...JSON.parse(stdout) }, { status: 0, verdict: "ok" }, command);
  }
});

t.test("a failure", async (t) => {
  const failure = {
    kind: "stuck",
    message: "assertion failed",
    node: "127.0.0.1",
    file: "fails.anr",
    line: 2,
  };
  const lines = [...PROGRAM_COMMANDS.map((each) => [each, "fails.anr"]), ["replay", "trace.json"]];
  for (const words of lines) {
    t.match(await verdictOf(words), { status: 1, verdict: "failed", failure }, words[0]);
  }
  t.match(await verdictOf(HISTORY, "stale.log"), {
    status: 1,
    verdict: "failed",
    failure: { kind: "refinement", node: null, file: "stale.log", line: 4 },
  });
});

t.test("`exit 5` is a failure, whose status a single run passes on", async (t) => {
  for (const [command, status] of Object.entries({ run: 5, step: 5, test: 1, check: 1 })) {
    const failure = { kind: "stuck", message: /status 5/ };
    t.match(await verdictOf(command, "-e", "exit 5"), { status, failure }, command);
  }
});

t.test("--timeout gives no verdict", async (t) => {
  for (const command of PROGRAM_COMMANDS) {
    const verdict = await verdictOf(command, "-e", ENDLESS, "--timeout", "1ms");
    t.match(verdict, { status: 3, verdict: "unknown", reason: "timeout" }, command);
  }
});

t.test("Ctrl-C still gives the object", async (t) => {
  for (const [command, status, ...flags] of [
    ["run", 130],
    ["step", 3, "--max-steps", "1_000_000_000"],
  ]) {
    const running = startAneris(t, [command, "-e", `print 1; ${ENDLESS}`, "--json", ...flags]);
    await running.output(/1/);
    const end = await running.stop("SIGINT");
    t.match({ ...end, ...JSON.parse(end.stdout) }, { status, reason: "aborted" }, command);
  }
});

t.test("a parameter that nothing reads", async (t) => {
  for (const words of [
    ...PROGRAM_COMMANDS.map((command) => [command, "-e", "1"]),
    ["linearize", "fine.log", "--spec", "spec.anr"],
    [...HISTORY, "fine.log"],
  ]) {
    const stderr = /^warning: .* read the parameter typo$/m;
    t.match(await run(words, "--param", "typo=1"), { status: 0, stderr }, words[0]);
  }
});

t.test("a statement that lacks an argument", async (t) => {
  const stderr = /^warning: \S+:1:1: this call does nothing: `substring` takes 3 .* gets 2$/m;
  for (const command of PROGRAM_COMMANDS) {
    t.match(await run(command, "-e", 'substring "a" 0; 1'), { status: 0, stderr }, command);
  }
});

t.test("a missing file is no verdict, even with --json", async (t) => {
  const stderr = "error[environment]: cannot read gone: there is no such file or folder\n";
  for (const words of [...PROGRAM_COMMANDS, "replay", HISTORY, "view"]) {
    const end = await run(words, "gone", words === "view" ? [] : "--json");
    t.strictSame(end, { status: 2, signal: null, stdout: "", stderr }, `${words}`);
  }
});

t.test("an unwritable file costs no verdict", async (t) => {
  for (const [words, status] of [
    [["run", "fails.anr", "--trace"], 2],
    [["view", "trace.json", "--out"], 2],
    [["test", "fails.anr", "--trace"], 1],
    [["check", "fails.anr", "--trace"], 1],
    [["replay", "trace.json", "--trace"], 1],
    [[...HISTORY, "stale.log", "--trace"], 1],
  ]) {
    const stderr = /cannot write .*fine\.log\/x: a part of the path is not a folder/;
    t.match(await run(words, "fine.log/x"), { status, stderr }, words[0]);
  }
});

t.test("a slip on the command line is reported as any error, with its fix", async (t) => {
  for (const [line, message, hint] of [
    ["rnu", "unknown command `rnu`", "did you mean `run`?"],
    ["--json test", "a command must come before --json", "`aneris --help`"],
    ["trace.json", "a command must come before the file", "write `aneris view trace.json`"],
    ["run trace.json", "trace.json is a trace, not a program", "give it to `aneris replay`"],
    ["check a b", "`aneris check` needs one program, but got 2", "give a file"],
    [
      "run a n=1",
      "`aneris run` needs one program, but got 2",
      "for a parameter, write --param n=1",
    ],
    ["replay", "`aneris replay` needs a trace", "`aneris replay --help`"],
    ["step a --trace b", "`aneris step` has no flag --trace", "it is a flag of `run`, `test`,"],
    ["check a --drop=1", "`aneris check` has no flag --drop", "a search tries every loss"],
    ["replay a -I b", "`aneris replay` has no flag -I", "the trace holds the program"],
    ["proxy --upstraem 1", "`aneris proxy` has no flag --upstraem", "did you mean `--upstream`?"],
    ["test a --json=1", "--json takes no value", "write --json alone"],
    ["test a -I", "--include needs a value", "write --include <dir>"],
    ["test a --trace=", '--trace cannot be ""', "give a file's path"],
    ["proxy --seed it's", '--seed cannot be "it\'s"', "give a whole number from 0 up"],
    ["view a --format png", '--format cannot be "png"', "choose from html, svg, mermaid, text"],
    ["view a --steps 1..2", "a page holds every step, so it takes no --steps", "add --format"],
  ]) {
    const { status, stdout, stderr } = await run(line.split(" "));
    const start = `error[usage]: ${message}\nhint: ${hint}`;
    t.strictSame([status, stdout, stderr.slice(0, start.length)], [2, "", start], line);
  }
});

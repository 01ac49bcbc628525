import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { checkProgram } from "../../../dist/lib/index.js";
import { aneris, root, scratch } from "../../support/command.js";

const MODEL = join(root, "examples/two-phase-model.anr");
const RACE = `let r = ref 0 ;;
fork { r <- 1 };
assert (!r = 0)`;

t.test("two-phase commit has its published numbers of states", async (t) => {
  const { status, stdout, stderr } = await aneris(["check", MODEL, "--json", "--seed", "1"]);
  t.has({ status, stderr, ...JSON.parse(stdout) }, { status: 0, stderr: "", states: 288 });
  t.has(await checkProgram(MODEL, { params: { managers: 5 } }), { verdict: "ok", states: 8832 });
  const { verdict, states, bytes } = await checkProgram(MODEL, { params: { managers: 7 } });
  t.same([verdict, states], ["ok", 296_448]);
  t.ok(bytes / states < 100, "in under 100 bytes each");
  const text = readFileSync(MODEL, "utf8").replace("s.heard = everyone", "s.heard > 0");
  t.has((await checkProgram({ text })).failure, { kind: "stuck" }, "and a hasty commit is caught");
});

t.test("a failure is saved, and replayed", async (t) => {
  const cwd = scratch(t, { "race.anr": RACE });
  const { status, stdout } = await aneris(["check", "race.anr", "--json"], { cwd });
  const { failure, trace } = JSON.parse(stdout);
  t.equal(status, 1);
  t.has(failure, { kind: "stuck", node: "127.0.0.1", file: "race.anr", line: 3 });
  t.match(await aneris(["replay", trace], { cwd }), { status: 1, stderr: /exactly as recorded/ });

  const saved = JSON.parse(readFileSync(join(cwd, trace), "utf8"));
  saved.choices.steps[0].operations = "many";
  writeFileSync(join(cwd, "damaged.json"), JSON.stringify(saved));
  t.match(await aneris(["replay", "damaged.json"], { cwd }), { status: 2, stderr: /damaged/ });

  writeFileSync(join(cwd, "race.anr"), RACE.replace("= 0)", "< 2)"));
  t.match(await aneris(["replay", trace], { cwd }), { status: 0, stderr: /changed/ });
});

t.test("only a finished search says verified", async (t) => {
  const cut = await aneris(["check", MODEL, "--max-states", "100"]);
  t.match(cut, { status: 3, stdout: /^$/, stderr: /^unknown: .*--max-states.* 100 states/ });
  const whole = await aneris(["check", MODEL, "--param", "managers=2", "--network-model", "fifo"]);
  t.match(whole, { status: 0, stderr: /verified, 56 states.*\nbounds: .*no crashes; managers=2/ });
  t.has(await aneris(["check", MODEL, "--network-model", "tcp"]), { status: 2 });
  t.has(await aneris(["check", "examples/echo.anr", "--ip", "10.0.0.1"]), { status: 2 });
});

t.test("an abort reports what was done so far", async (t) => {
  const controller = new AbortController();
  const result = await checkProgram(MODEL, {
    params: { managers: 12 },
    signal: controller.signal,
    onProgress: ({ states }) => states > 100 && controller.abort(),
  });
  t.has(result, { verdict: "unknown", reason: "aborted" });
  t.ok(result.states > 100 && result.waiting > 0);
});

t.test("data that outgrows the heap gives no verdict", async (t) => {
  const cwd = scratch(t, { "grow.anr": 'let rec f s = f (s ++ s) in f "x"' });
  const env = { NODE_OPTIONS: "--max-old-space-size=128" };
  t.match(await aneris(["check", "grow.anr"], { cwd, env }), { status: 3, stderr: /memory/ });
});

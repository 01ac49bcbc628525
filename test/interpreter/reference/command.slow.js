import t from "tap";
import { step } from "../../../dist/lib/api/step.js";
import { aneris, scratch, startAneris } from "../../support/command.js";

const LOOP = "let rec loop n = 1 + loop n in loop 0";

t.test("prints each reduction, then the result", async (t) => {
  const { status, stdout, stderr } = await aneris([
    "step",
    "-e",
    "let r = ref 2 in fork { r <- 1 }; !r * 3",
  ]);
  t.same([status, stderr], [0, ""]);
  t.equal(
    stdout,
    `127.0.0.1, main thread:
                             let r = ⟦ref 2⟧ in fork { r <- 1 }; !r * 3
   1  ALLOC-STEP             ⟦let r = ℓ1 in fork { r <- 1 }; !r * 3⟧
                               heap: ℓ1 ↦ 2
   2  BETA-STEP              ⟦fork { ℓ1 <- 1 }⟧; !ℓ1 * 3
   3  FORK-STEP              ⟦(); !ℓ1 * 3⟧
                               new thread: 127.0.0.1, thread 1
   4  BETA-STEP              ⟦!ℓ1⟧ * 3
   5  LOAD-STEP              ⟦2 * 3⟧
   6  BINARY-OPERATION-STEP  6
127.0.0.1, thread 1:
                             ⟦ℓ1 <- 1⟧
   7  STORE-STEP             ()
                               heap: ℓ1 ↦ 1
result: 6 (7 steps)
`,
  );
});

t.test("takes files, modules, parameters and arguments", async (t) => {
  const cwd = scratch(t, {
    "main.anr": 'open Helper ;; (double (param "n" 1), self ())',
    "modules/helper.ml": "let double x = 2 * x",
    "runner.ml": "let () = exit (Array.length Sys.argv)",
  });
  const run = (...words) => aneris(["step", "-q", ...words], { cwd });
  t.match(await run("main.anr", "-I", "modules", "--param", "n=21", "--ip", "a"), {
    status: 0,
    stdout: /^result: \(42, "a"\)/,
  });
  t.match(await run("main.anr", "-I", "modules", "--param", "n=x"), {
    status: 2,
    stderr: /must be an integer/,
  });
  t.match(await run("runner.ml", "--", "a", "b", "c"), { status: 4, stdout: /^exit 4/ });
});

t.test("each way to end has its status", async (t) => {
  for (const [words, status, stderr] of [
    [["-e", "1 + true"], 1, /error\[stuck\][^]*-e:1:1[^]*no rule applies to 1 \+ true/],
    [["-e", "let l = newlock () in acquire l; acquire l"], 1, /error\[deadlock\][^]*:1:34/],
    [["-e", "1 +"], 2, /error\[syntax\]/],
    [[], 2, /needs one program, but got none/],
    [["-e", "1", "--width", "3"], 2, /from 20 to 100000/],
    [["-e", LOOP, "--max-steps", "900"], 3, /not ended after 900 steps/],
    [["-qe", LOOP, "--max-steps", "1000000000", "--timeout", "50ms"], 3, /not end within 50ms/],
  ]) {
    const end = await aneris(["step", ...words]);
    t.equal(end.status, status);
    t.match(end.stderr, stderr);
  }
});

t.test("a server that nobody writes to is safe", async (t) => {
  const text = 'start "a" { let s = socket () in socketbind s ("a", 1); receivefrom s }';
  t.match(await aneris(["step", "-q", "-e", text]), {
    status: 0,
    stdout: /^1 thread left waiting.*\nresult: \(\)/,
  });
});

t.test("Ctrl-C stops a long run", async (t) => {
  const running = startAneris(t, ["step", "-e", LOOP, "--max-steps", "1000000000"]);
  await running.output(/BETA-STEP/);
  t.match(await running.stop("SIGINT"), { status: 3, stderr: /stopped after \d+ steps/ });
});

t.test("a seed fixes the path, and only --lossy loses messages", async (t) => {
  const text = `let s = socket () in socketbind s ("127.0.0.1", 1);
    let rec send n = if n > 0 then (sendto s (i2s n) ("127.0.0.1", 1); send (n - 1)) in send 30`;
  const rules = async (options) => {
    const seen = [];
    await step({ text }, { ...options, onStep: ({ rule }) => void seen.push(rule) });
    return seen.join(" ");
  };
  const lossy = await rules({ seed: 1, lossy: true });
  t.equal(await rules({ seed: 1, lossy: true }), lossy);
  t.not(await rules({ seed: 2, lossy: true }), lossy);
  t.ok(lossy.includes("MESSAGE-DROP") && lossy.includes("MESSAGE-DUPLICATE"));
  t.notMatch(await rules({ seed: 1 }), /MESSAGE-DROP|MESSAGE-DUPLICATE/);
});

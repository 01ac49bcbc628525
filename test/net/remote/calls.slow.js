import fc from "fast-check";
import t from "tap";
import { renderDiagnostic } from "../../../dist/interpreter/diagnostics/render.js";
import { checkProgram, runProgram, testProgram } from "../../../dist/lib/index.js";
import { resultOf } from "../../support/engine.js";
import { ExpressionGenerator } from "../../support/generate-expressions.js";
import { programs } from "../../support/generate.js";

const STORM = { links: [{ drop: 0.25, duplicate: 0.25, delay: "0ms..30ms" }] };
const NODES = `let a = "a" let b = "b" let c = "c" ;; start a { () }; start b { () } ;;\n`;
const system = (main, definitions = "") => ({
  text: `${NODES}${definitions};;\nstart c {\n${main}\n}; wait_for c`,
});
const simulate = (source, options) =>
  testProgram(source, { seed: 1, runs: 8, jobs: 1, liveness: true, faults: STORM, ...options });

/** Each must hold on real UDP, in a storm, in a storm with crashes, and in every schedule. */
const TRUTHS = {
  "where it runs": '(self ()) @ a ++ (self ()) @ b ++ self () @ c = "abc"',
  precedence: '1 + len "xy" @ a * 3 = 7',
  "located functions": "List.map where [1; 2] = [(1, a); (2, a)] && (where 3) @ b = (3, a)",
  "closures both ways":
    "let k = len (self ()) in let f = (let m = self () in fun x -> (x + k, m, self ())) @ a in f 1 = (2, a, c)",
  "partial applications": "let add x y z = x + y + z in let g = add 1 in ((g 2) @ a) 3 = 6",
  "recursive groups":
    "let n = len a in let rec even k = k = n || odd (k - 1) and odd k = k <> n && even (k - 1) in (even 5) @ a",
  data: 'let v = ({ x = 1 << 200; y = "\\255" }, Node (1, -2, [Stop]), self ()) in v @ a = v',
  callbacks: "let r = ref 0 in ((r <- !r + 1) @ c; (r <- !r + 10) @ c) @ a; !r = 11",
  handles: "let r = (ref 5) @ a in let s = r @ b in r = s && (r <- 6; !s) @ a = 6 && (r = s) @ a",
  "handles in top-level variables": "(let r = shared @ b in r = shared && !shared = 9) @ a",
  "sockets and locks":
    "let (s, l) = (socket (), newlock ()) @ a in (socketbind s (a, 80) = 0 && try_acquire l) @ a",
  nesting:
    "let rec down n = if n = 0 then 0 else 1 + (down (n - 1)) @ (if n rem 2 = 0 then a else b) in down 6 = 6",
  "tail calls":
    "(((self ()) @ b) @ c) @ a = b && ((self ()) @ c) @ a = c && (((self ()) @ a) @ b) @ a = a",
  "the system node": '(self ()) @ "system" = "system"',
  "concurrent calls":
    "let l = (newlock ()) @ a in (acquire l) @ a; fork { (release l) @ a }; (acquire l; true) @ a",
};
const DEFINITIONS = "let where@a x = (x, self ()) let shared = (ref 9) @ a";

for (const [name, truth] of Object.entries(TRUTHS)) {
  t.test(name, async (t) => {
    const source = system(`assert (${truth})`, DEFINITIONS);
    const crashes = { faults: { ...STORM, crash: 0.1 }, recovery: "checkpoint" };
    t.match(await simulate(source), { verdict: "ok", completed: 8 });
    t.match(await simulate(source, crashes), { verdict: "ok", completed: 8 });
    t.match(await checkProgram(source), { verdict: "ok" });
    await t.resolves(runProgram(source));
  });
}

t.test("each call takes effect once", async (t) => {
  const source = system(`
    let (count, lock, left) = ((ref 0) @ a, (newlock ()) @ a, ref 4) in
    let bump () = (acquire lock; count <- !count + 1; release lock) @ a in
    let rec leave () = let n = !left in if not (CAS left n (n - 1)) then leave () in
    List.iter (fun _ -> fork { List.iter bump (List.init 15 (fun _ -> ())); leave () }) [1; 2; 3; 4];
    let rec wait () = if !left > 0 then (sleep 50; wait ()) in
    wait (); sleep 2000; assert ((!count) @ a = 60)`);
  t.match(await simulate(source, { runs: 20, strict: true }), { verdict: "ok", completed: 20 });
});

t.test("large values are split, up to a limit", async (t) => {
  const grow = 'let rec grow s n = if n = 0 then s else grow (s ++ "x" ++ s) (n - 1)';
  const echo = system('let s = grow "ab" 16 in assert ((s ++ "!") @ a = s ++ "!")', grow);
  const crashes = { faults: { ...STORM, crash: 0.002 }, recovery: "checkpoint", runs: 3 };
  t.match(await simulate(echo, crashes), { verdict: "ok", completed: 3 });
  await t.rejects(runProgram(system('let s = grow "ab" 23 in (len s) @ a', grow)), {
    message: /what this call must send takes more than the limit of 16 MiB/,
  });
  await t.rejects(runProgram(system('(grow "ab" 23) @ a', grow)), {
    message: /the result .* limit/,
    node: "a",
  });
});

t.test("a stuck callee fails its caller, with both places", async (t) => {
  const source = system("let r = ref 0 in\n1 + half r", "let half@a r =\n(!r) / 2");
  const failures = [
    (await simulate(source)).failure,
    (await checkProgram(source)).failure,
    await runProgram(source).catch((error) => error),
  ];
  for (const { diagnostic } of failures) {
    t.match(
      renderDiagnostic(diagnostic),
      /belongs to node c[^]*<text>:3:[^]*on node a[^]*from node c, main thread\n.*<text>:6:5/,
    );
  }
  const deep =
    "let rec down n = if n = 0 then 1 + true else 1 + (down (n - 1)) @ (if n rem 2 = 0 then a else b)";
  const { notes } = (await runProgram(system("down 50", deep)).catch((error) => error)).diagnostic;
  t.equal(notes.length, 8);
  t.match(notes.at(-1).message, "from node c, main thread");
});

t.test("mistakes", async (t) => {
  for (const [main, message] of [
    ['1 @ "nowhere"', /no node nowhere to call/],
    ["1 @ 5", /`@` needs a node's ip/],
    ["let r = (ref 0) @ a in !r", /belongs to node a/],
    ["() @ a; Remote.within 100 a (fun () -> sleep 200; assert false); sleep 5000", /assert/],
    ["let l = newlock () in acquire l; ((acquire l) @ c; ()) @ a", /deadlock/],
  ]) {
    t.match((await simulate(system(main), { faults: false })).failure, { message }, main);
    await t.rejects(runProgram(system(main)), { message }, main);
  }
});

t.test("a call may come before its callee is started", async (t) => {
  const text = 'start "c" { assert (1 @ "a" = 1) }; sleep 20; start "a" { () }; wait_for "c"';
  t.match(await simulate({ text }), { verdict: "ok", completed: 8 });
  t.match(await checkProgram({ text }), { verdict: "ok" });
});

t.test("deadlines", async (t) => {
  const main = `
    assert (Remote.attempt 100 a (fun () -> where 1) = Done (1, a));
    assert (Remote.within 100 c (fun () -> sleep 200) = None);
    assert (Remote.within 100 a (fun () -> sleep 150; "late") = None);
    assert (Remote.within 100 a (fun () -> sleep 80; "mine") = Some "mine");
    let before = now () in
    assert (Remote.attempt 700 a (fun () -> 1 @ b) = TimedOut && now () - before < 705);
    assert (Remote.attempt 60000 a (fun () -> sleep 9000) = Restarted);
    assert (2 @ a = 2)`;
  const nodes = [
    { node: "b", crash: "1ms" },
    { node: "a", crash: "3s", restart: "4s" },
  ];
  t.match(await simulate(system(main, DEFINITIONS), { faults: { nodes } }), {
    verdict: "ok",
    completed: 8,
  });
});

t.test("a restart between calls is noticed, unless the state was kept", async (t) => {
  const source = system("1 @ a; sleep 5000; 2 @ a");
  const faults = { nodes: [{ node: "a", crash: "1s", restart: "2s" }] };
  t.match((await simulate(source, { faults })).failure, {
    message: /a has restarted without its state/,
  });
  t.match(await simulate(source, { faults, recovery: "checkpoint" }), {
    verdict: "ok",
    completed: 8,
  });
  t.match((await simulate(source, { faults, recovery: "none" })).failure, { kind: "liveness" });
});

t.test("annotations change no pure program's result, whatever the network does", async (t) => {
  const { expression } = ExpressionGenerator.prototype;
  ExpressionGenerator.prototype.expression = function (...operands) {
    const text = expression.apply(this, operands);
    return this.choices.oneIn(4) ? `(${text} @ "${this.choices.pick(["n1", "n2", "n3"])}")` : text;
  };
  t.teardown(() => (ExpressionGenerator.prototype.expression = expression));
  const prelude = `let confirm_ v = assert (show v = param "expected" "") let begin_ ip f = start ip (f ()) ;;
    start "n1" { () }; start "n2" { () }; start "n3" { () } ;;\n`;
  let delivered = 0;
  const property = fc.asyncProperty(
    programs({ mistakes: false, effects: false, size: 5 }),
    async ({ source }) => {
      fc.pre(!/\b(ref|ref_lbl|self|newlock)\b/.test(source));
      const expected = resultOf(source.replace(/ @ "n\d"/g, ""));
      const lines = source.split("\n");
      const body = [...lines.slice(0, -1), `confirm_ (${lines.at(-1)})`].join("\n");
      const text = prelude + (body.includes(";;") ? body : `begin_ "n0" (fun () -> ${body})`);
      const result = await simulate({ text }, { runs: 2, params: { expected }, maxSteps: 1e9 });
      delivered += result.delivered;
      if (result.failure) throw result.failure;
      return result.completed === 2;
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 80 });
  t.ok(delivered > 1000, `${delivered} datagrams`);
});

import fc from "fast-check";
import t from "tap";
import { compile } from "../../../dist/interpreter/compiler/compile.js";
import { forEachChild } from "../../../dist/interpreter/core/walk.js";
import { Machine } from "../../../dist/interpreter/runtime/machine.js";
import { show } from "../../../dist/interpreter/values/show.js";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { compileForCommits } from "../../../dist/net/recovery/checkpointed-program.js";
import { FrameNames } from "../../../dist/net/recovery/frame-names.js";
import { Journal, MIN_GROWTH_BYTES } from "../../../dist/net/recovery/journal.js";
import { CodeTable } from "../../../dist/net/remote/codec/code-table.js";
import { execute } from "../../support/engine.js";
import { programs } from "../../support/generate.js";

/** Runs one thread's step at a time, and commits after each. Sleeps end when nothing else can run. */
class Committing {
  stdout = "";
  commits = [];
  sizes = [];
  #ready = [];
  #sleeping = new Set();

  constructor(program, nodes, fuel = 0) {
    const machine = (this.machine = new Machine(program, {
      ready: (thread) => this.#ready.push(thread),
      preempts: fuel === 0 ? () => true : undefined,
      yieldsAfterFork: () => true,
      moreFuel: () => 0,
      now: () => 0,
      setTimer: (thread) => this.#sleeping.add(thread),
      clearTimer: (thread) => this.#sleeping.delete(thread),
      write: (_stream, bytes) => (this.stdout += bytes),
    }));
    const codes = new CodeTable(program);
    this.fuel = fuel;
    this.journal = new Journal(machine, codes, new FrameNames(codes));
    if (nodes) nodes.forEach((node) => machine.adopt(node));
    else machine.boot();
    machine.onUse = (part) => this.journal.use(part);
  }

  run(steps = Infinity) {
    const { machine } = this;
    for (let step = 0; step < steps && machine.threadCount > 0; step++) {
      if (this.#ready.length === 0) machine.timeOut([...this.#sleeping][0]);
      machine.run(this.#ready.shift(), this.fuel);
      const commit = this.journal.commit(machine.nodes);
      if (commit?.isFull) this.commits = [];
      this.commits.push(commit?.bytes ?? "");
      this.sizes.push(commit?.bytes.length ?? 0);
    }
    return this;
  }
}

/**
 * Stands in for another release's compiler. With steps that do nothing, every function gets other
 * slots, some past those that live in variables, and captures in another order; the ids of
 * functions, points and sites all move; and some small functions are small no longer.
 */
function perturbed(core) {
  const span = { source: core.sources[0], start: 0, end: 0 };
  const use = (variable) => ({ kind: "variable", variable, span });
  const any = { kind: "any", span };
  const bind = (value, name, global = false) => {
    const pattern = { kind: "bind", variable: { name, span, global }, inner: any, span };
    return { kind: "let", pattern, value };
  };
  let count = 0;
  const freeIn = (term, bound, free) => {
    if (term.kind === "variable" && !term.variable.global) free.add(term.variable);
    if (term.kind === "bind") bound.add(term.variable);
    for (const variable of term.parameters ?? []) bound.add(variable);
    for (const { variable } of term.steps?.flatMap((step) => step.functions ?? []) ?? [])
      bound.add(variable);
    forEachChild(term, (child) => freeIn(child, bound, free));
    return [...free].filter((variable) => !bound.has(variable));
  };
  const visit = (term) => {
    forEachChild(term, visit);
    if (term.kind !== "lambda") return;
    const touches = freeIn(term, new Set(), new Set())
      .reverse()
      .map((each) => ({
        kind: "let",
        pattern: any,
        value: use(each),
      }));
    const record = { kind: "record", fields: [], span };
    const padding = Array.from({ length: [1, 62, 3, 210][count++ % 4] }, (_, n) =>
      bind(record, `pad${n}`),
    );
    term.body = { kind: "block", steps: [...touches, ...padding], result: term.body, span };
  };
  visit(core.body);
  const parameter = { name: "x", span, global: false };
  const body = {
    kind: "primitive",
    name: "!",
    operands: [{ kind: "primitive", name: "!", operands: [use(parameter)], span }],
    span,
  };
  core.body.steps.unshift(
    bind({ kind: "lambda", parameters: [parameter], body, span }, "unused", true),
  );
  return core;
}

/** Stops after so many steps under one compiler, and finishes under another. */
function across(before, after, steps) {
  const first = new Committing(before).run(steps);
  const { codes, restored } = compileForCommits(after, first.commits);
  const second = new Committing(codes.program, restored.nodes, 1000).run();
  return { stdout: first.stdout + second.stdout, shown: show(second.machine.root.result) };
}

t.test("a checkpoint opens under a compiler that lays frames out differently", async (t) => {
  let fallbacks = 0;
  const property = fc.property(
    programs({ mistakes: false, size: 5 }),
    fc.nat(),
    ({ source }, draw) => {
      const { status, stdout, value, slices } = execute(source, { preempt: true, maxSlices: 3000 });
      fc.pre(status === "complete" && slices > 3);
      const steps = 1 + (draw % (slices - 1));
      const plain = () => loadText(source);
      for (const [before, after] of [
        [compile(plain()), perturbed(plain())],
        [compile(perturbed(plain())), plain()],
        [compile(plain(), { stopsAtEveryCall: true }), plain()],
      ]) {
        const outcome = across(before, after, steps);
        if (outcome.stdout !== stdout || outcome.shown !== show(value)) return false;
        const { commits } = new Committing(before).run(steps);
        fallbacks += compileForCommits(after, commits).codes.program.tables.stopsAtEveryCall;
      }
      return true;
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
  t.ok(fallbacks > 0, "some stopped where the other compiler would not");
});

t.test("the stand-in compiler does differ", async (t) => {
  const source =
    "let f a b = let g () = let c = !a in sleep 1; (c, b) in g ;; f (ref 1) (now ()) ()";
  const layout = (core) => {
    const { functions, points } = compile(core).tables;
    const inner = functions.find(({ captures }) => captures.length > 0);
    const point = points.findLast((each) => each?.owner === inner);
    return [
      inner.code.id,
      inner.captures.map(({ variable }) => variable.name).join(),
      point.id,
      point.saved.join(),
    ];
  };
  const other = layout(perturbed(loadText(source)));
  layout(loadText(source)).forEach((part, index) => t.not(other[index], part));
});

t.test("waiters keep their order, at every step", async (t) => {
  const source = `
    let m = new_monitor () let turn = ref 0
    let wait n = monitor_acquire m; monitor_wait m; print n; monitor_release m ;;
    fork { wait 1 }; sleep 1; fork { wait 2 }; sleep 1; fork { wait 3 }; sleep 1;
    monitor_acquire m; monitor_broadcast m; sleep 1; monitor_release m`;
  const program = compile(loadText(source));
  const outputs = new Committing(program)
    .run()
    .sizes.map((_, step) => across(program, loadText(source), step + 1).stdout);
  t.same([...new Set(outputs)], ["1\n2\n3\n"]);
});

t.test("a commit costs what changed", async (t) => {
  const source = `
    let table = List.init 20000 (fun n -> ref (n, i2s n))
    let log = ref (List.init 20000 (fun n -> n))
    let rec work n = if n > 0 then (List.hd table := n; log := n :: !log; sleep 1; work (n - 1))
    let rec deep n = if n = 0 then (work 50; 0) else 1 + deep (n - 1) ;;
    let gate = newlock () in acquire gate;
    List.iter (fun _ -> fork { acquire gate; release gate }) (List.init 500 (fun n -> n));
    deep 20000; release gate`;
  const run = new Committing(compile(loadText(source)), undefined, 1e9);
  const sizes = run.run(1 + 500 * 2 + 45).sizes;
  t.ok(Math.max(...sizes) > 300_000, "the state is large");
  t.ok(
    sizes.slice(-10).every((size) => size > 0 && size < 200),
    `${sizes.slice(-10)}`,
  );
});

t.test("the log is rewritten without its garbage", async (t) => {
  const source = `
    let latest = ref []
    let rec churn n = if n > 0 then (latest := List.init 2000 (fun k -> k * n); sleep 1; churn (n - 1))
    ;; churn 300; List.nth !latest 7`;
  const run = new Committing(compile(loadText(source)), undefined, 1e9).run(300);
  const total = (sizes) => sizes.reduce((sum, size) => sum + size);
  t.ok(total(run.sizes) > 2 * MIN_GROWTH_BYTES);
  t.ok(total(run.commits.map(({ length }) => length)) < 1.1 * MIN_GROWTH_BYTES);
  const { codes, restored } = compileForCommits(loadText(source), run.commits);
  t.equal(new Committing(codes.program, restored.nodes).run().machine.root.result, 7);
});

import fc from "fast-check";
import t from "tap";
import { readHistory } from "../../../dist/logic/histories/history.js";
import { splitByKey } from "../../../dist/logic/histories/interpretation.js";
import { keyValue } from "../../../dist/logic/histories/models/key-value.js";
import { register } from "../../../dist/logic/histories/models/register.js";
import { LinearizationSearch } from "../../../dist/logic/linearizability/search.js";
import { jsonLines, recordHistory } from "../histories/generate.js";

const returnOf = (operation) => operation.returned?.at ?? Infinity;

/** Tries every order, with no memo and no reduction, of the history up to `until`. */
function bruteForce(model, operations, until) {
  const extend = (state, left) =>
    left.every((operation) => returnOf(operation) > until) ||
    left.some(
      (next) =>
        left.every((other) => returnOf(other) > next.calledAt) &&
        model.step(state, next).some((after) =>
          extend(
            after,
            left.filter((other) => other !== next),
          ),
        ),
    );
  return extend(
    model.initial,
    operations.filter(({ calledAt }) => calledAt <= until),
  );
}

function isLegalPrefix(model, operations, { prefix, state, unplaced }) {
  const order = prefix.map((index) => operations[index]);
  const due = operations.filter((other) => returnOf(other) < returnOf(operations[unplaced]));
  const states = order.reduce(
    (before, operation) => before.flatMap((one) => model.step(one, operation)),
    [model.initial],
  );
  return (
    new Set(order).size === order.length &&
    due.every((operation) => order.includes(operation)) &&
    order.every((a, at) => order.slice(at).every((b) => returnOf(b) > a.calledAt)) &&
    states.includes(state)
  );
}

function decide(model, operations, stepsPerTurn) {
  const search = new LinearizationSearch(model, operations);
  for (;;) {
    const outcome = search.advance(stepsPerTurn);
    if (outcome) return outcome;
  }
}

/** Compares the verdict, and the operation blamed, with brute force; both verdicts must occur. */
function agreesWithBruteForce(t, parts) {
  const seen = { ok: 0, failed: 0 };
  const property = fc.property(
    parts,
    fc.constantFrom(1, 3, 1000),
    ({ model, operations }, steps) => {
      const { verdict, violation } = decide(model, operations, steps);
      seen[verdict]++;
      const returns = operations
        .map(returnOf)
        .filter(Number.isFinite)
        .sort((a, b) => a - b);
      const firstBad = returns.find((until) => !bruteForce(model, operations, until));
      if (verdict === "ok") return firstBad === undefined;
      return (
        firstBad === returnOf(operations[violation.unplaced]) &&
        isLegalPrefix(model, operations, violation)
      );
    },
  );
  fc.assert(property, { seed: 6, numRuns: 1500 });
  t.ok(seen.ok > 150 && seen.failed > 150, JSON.stringify(seen));
}

/** Correct histories in which one read is given the value of another event. */
const tampered = (model, interpretation) =>
  fc
    .record({
      seed: fc.nat(),
      processes: fc.integer({ min: 1, max: 4 }),
      from: fc.nat(),
      to: fc.nat(),
    })
    .map(({ seed, processes, from, to }) => {
      const events = recordHistory({ model, seed, processes, operations: 9, lossRate: 0.15 });
      const reads = events.filter(({ type, f }) => type === "ok" && /read|get/.test(f));
      const donors = events.filter(({ f }) => f !== "cas");
      if (reads.length > 0) reads[to % reads.length].value = donors[from % donors.length].value;
      return splitByKey(readHistory({ name: "h", text: jsonLines(events) }), interpretation)[0];
    })
    .filter(Boolean);

t.test("register histories", async (t) =>
  agreesWithBruteForce(t, tampered("register", register({ strictCas: true }))),
);

t.test("key-value histories", async (t) => agreesWithBruteForce(t, tampered("kv", keyValue({}))));

t.test("random nondeterministic models", async (t) => {
  const triple = (item) => fc.tuple(item, item, item);
  const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(2)), { maxLength: 4 });
  const call = fc.tuple(fc.nat(2), fc.nat(20), fc.option(fc.nat(8), { freq: 4 }), fc.boolean());
  const parts = fc
    .tuple(triple(triple(steps)), fc.array(call, { maxLength: 7, size: "max" }))
    .map(([table, calls]) => ({
      model: {
        initial: 0,
        stateKey: String,
        step: (state, { input, returned }) =>
          table[state][input]
            .filter(([output]) => !returned || returned.output === output)
            .map(([, next]) => next),
      },
      operations: calls.map(([input, start, length, output], index) => ({
        input,
        calledAt: start * 100 + index,
        returned: length === null ? undefined : { at: (start + length) * 100 + 50 + index, output },
      })),
    }));
  agreesWithBruteForce(t, parts);
});

const counter = {
  initial: 0,
  stateKey: String,
  step: (count, { returned }) => (!returned || returned.output === count ? [count + 1] : []),
};

t.test("a long history takes no stack, and one state an operation", async (t) => {
  const operations = Array.from({ length: 100_000 }, (_, n) => ({
    calledAt: 2 * n,
    returned: { at: 2 * n + 1, output: n },
  }));
  const search = new LinearizationSearch(counter, operations);
  t.same(search.advance(Infinity), { verdict: "ok" });
  t.equal(search.explored, operations.length);
});

t.test("more calls at once than a word has bits", async (t) => {
  const overlapping = (outputs) =>
    outputs.map((output, n) => ({ calledAt: n, returned: { at: 1000 + n, output } }));
  const descending = Array.from({ length: 100 }, (_, n) => 99 - n);
  t.equal(decide(counter, overlapping(descending), 50).verdict, "ok");
  t.equal(decide(counter, overlapping(descending.with(40, 7)), 50).verdict, "failed");
});

t.test("a call that never returned takes effect at most once", async (t) => {
  const after = (output) => [{ calledAt: 0 }, { calledAt: 1, returned: { at: 2, output } }];
  const verdicts = [0, 1, 2].map((output) => decide(counter, after(output), 1).verdict);
  t.same(verdicts, ["ok", "ok", "failed"]);
});

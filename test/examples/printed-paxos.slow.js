import t from "tap";
import { example, search, simulate } from "./event-examples.js";

const twin = (name) => example(`broken/paxos-${name}.anr`);

/** A campaign stops at its first failure, so this many runs cost no more than a few. */
const ENOUGH_RUNS = 20_000;
const MENDED_RUNS = 30;

const DISAGREEMENT = { kind: "invariant", message: "a slot is decided with one command" };

for (const [name, failure] of [
  ["p2b-without-slot", DISAGREEMENT],
  ["adopted-ignores-ballot", DISAGREEMENT],
  ["one-ready-decision", { kind: "liveness" }],
  ["main-without-replicas", { kind: "liveness" }],
]) {
  t.test(`${name} fails in simulation, unless it is mended`, async (t) => {
    const liveness = failure.kind === "liveness";
    t.match(await simulate(twin(name), { runs: ENOUGH_RUNS, liveness }), { failure });
    const mended = { runs: MENDED_RUNS, liveness, params: { mended: true } };
    t.has(await simulate(twin(name), mended), { verdict: "ok" });
  });
}

t.test("proposals-before-pmax fails in a search", async (t) => {
  t.match(await search(twin("proposals-before-pmax")), { failure: DISAGREEMENT });
});

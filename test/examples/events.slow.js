import t from "tap";
import { checkProgram } from "../../dist/lib/index.js";
import { aneris } from "../support/command.js";
import { example, search, simulate, withBug } from "./event-examples.js";

const TWO_THIRDS = ["two-thirds.anr", "two_thirds_replica.anr"];

for (const [name, stdout, params] of [
  ["event-ping-pong.anr", /^10.0.1.1 is alive\n10.0.1.2 is alive\n$/, { nodes: 3 }],
  ["event-ping-pong-memory.anr", /^request 1: \S+ \S+\nrequest 2: \S+ \S+\n$/, {}],
  ["ring-election.anr", /^epoch 1: 10.0.0.3 leads\nepoch 2: 10.0.0.2 leads\n$/, { epochs: 3 }],
  ["two-thirds.anr", /^slot 1: [xy]\n$/, { innings: 1 }],
]) {
  t.test(name, async (t) => {
    t.match(await aneris(["run", example(name)]), { status: 0, stdout });
    const tested = await simulate(example(name), { runs: 25, liveness: true });
    t.has(tested, { verdict: "ok", completed: 25 });
    t.has(await search(example(name), params), { verdict: "ok" });
  });
}

t.test("ping-pong is verified with its acknowledgements too", async (t) => {
  const result = await checkProgram(example("event-ping-pong.anr"), { params: { nodes: 1 } });
  t.has(result, { verdict: "ok" });
});

t.test("the memory answers while a node is down", async (t) => {
  const faults = { version: 1, drop: 0.2, nodes: [{ node: "10.0.1.1", crash: "0s" }] };
  const options = { runs: 10, liveness: true, faults, recovery: "none" };
  t.has(await simulate(example("event-ping-pong-memory.anr"), options), { completed: 10 });
});

t.test("two-thirds consensus decides with one replica of four down, but not two", async (t) => {
  const withDown = (...ips) => {
    const nodes = ips.map((node) => ({ node, crash: "2ms" }));
    const faults = { version: 1, drop: 0.2, delay: "1ms..5ms", nodes };
    const options = { runs: 15, faults, recovery: "none", params: { slots: 3 }, maxTimeMs: 20_000 };
    return simulate(example("two-thirds.anr"), options);
  };
  t.has(await withDown("10.0.0.1"), { verdict: "ok", completed: 15 });
  t.has(await withDown("10.0.0.1", "10.0.0.2"), { completed: 0 });
});

t.test("the contracts catch planted bugs", async (t) => {
  const memory = withBug(t, ["event-ping-pong-memory.anr"], "request <= seen", "request < seen");
  t.match(await search(memory), { failure: { kind: "invariant" } }, "a copy starts a round");
  const ring = withBug(t, ["ring-election.anr"], "id = uid here", "id <= uid here");
  t.match(await search(ring), { failure: { kind: "protocol" } }, "a lesser node leads");
  const retry = withBug(t, TWO_THIRDS, "inning + 1), command)]", "inning + 1), latest)]");
  const found = await search(retry, { innings: 2 });
  t.match(found, { failure: { kind: "invariant" } }, "a retry ignores the majority");
});

t.test("the three runs of two-thirds consensus", async (t) => {
  const { status, stdout } = await aneris(["run", example("two-thirds-runs.anr")]);
  t.equal(status, 0);
  const [retry, both, none] = stdout.split(/^\S.*\n/m).slice(1);
  t.match(retry, "l2 gets l4's vote for y in inning 0; sends retry x in inning 1");
  t.match(retry, "sends l2's vote for x in inning 1");
  t.match(both, /l1 gets decided x; sends notify x\n.*l2 .* sends retry x in inning 1/);
  for (const inning of [0, 1, 2]) {
    const votes = none.matchAll(new RegExp(`sends (l\\d)'s vote for (.) in inning ${inning}`, "g"));
    t.same([...votes].map(([, who, what]) => who + what).sort(), ["l1x", "l2x", "l3y", "l4y"]);
  }
  t.match(none, /the client is sent nothing\n$/);
});

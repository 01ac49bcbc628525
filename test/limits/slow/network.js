/** The limits of remote calls, of the fault model, and of matching a receipt to its send. */
import t from "tap";
import { freshNetwork } from "../../support/udp.js";
import { AS_EXPECTED, expecting, traced } from "../programs.js";
import { fine, tryAll } from "../trial.js";

const ONE_RUN = "test --runs 1 --seed 1 --max-steps 100000000000";

/** `a` calls so many nodes, none of which answers. Then `b` and `c` call it in turn. */
const crowded = (count) => ({
  heapMiB: 256,
  script: `const text = \`if self () <> "a" then 1 @ "a" else begin
      for n = 1 to ${count} do fork { 1 @ ("p" ++ i2s n) } done; sleep 1000; print "full"; sleep 1000000 end\`;
    const shared = { network: "${freshNetwork()}" };
    const call = (ip) => aneris.runProgram({ text }, { ...shared, ip }).then(() => console.log(ip, "is served"));
    await aneris.runProgram({ text }, {
      ...shared,
      ip: "a",
      faults: { version: 1, links: [{ to: "p*", drop: 1 }] },
      onPrint: () => void call("b").then(() => call("c")).then(() => process.exit(1)),
      onEvent({ type, message }) {
        if (type === "warning" && message.startsWith("refused")) console.log(message), process.exit(0);
      },
    });`,
});

/** `b` calls `a` across a partition. Prints the silence before each retry, and the wait after it. */
const RETRIES = {
  heapMiB: 256,
  script: `import { readFileSync } from "node:fs";
    const text = \`start "a" { () }; start "b" {
      let is_answered = ref false in
      1 @ "a"; sleep 2000; fork { 1 @ "a"; is_answered <- true }; sleep 600000; assert !is_answered }\`;
    const faults = { version: 1, partitions: [{ from: "a", start: "1s" }] };
    await aneris.testProgram({ text }, { runs: 1, seed: 1, faults, timerLagMs: 0, trace: "t.json" });
    const sentMs = JSON.parse(readFileSync("t.json", "utf8")).events
      .filter(({ type, node, time }) => type === "send" && node === "b" && time > 1000)
      .map(({ time }) => time);
    const waits = sentMs.slice(1).map((ms, at) => [sentMs[at] - sentMs[0], ms - sentMs[at]]);
    const later = waits.filter(([silenceMs]) => silenceMs > 2000);
    const strays = later.filter(([silenceMs, waitMs]) => Math.abs(Math.min(silenceMs / 8, 30000) - waitMs) > 2);
    console.log(Math.round(waits[0][1]), later.length, strays.length, Math.round(waits.at(-1)[1]));`,
};

/** One datagram fills a link for hours. After so many links in all, a second one tries it. */
const links = (count, arrivals) =>
  expecting(
    `let s = bound 1 and count = ref 0 in
    fork { while true do receivefrom s; count <- !count + 1 done };
    sendto s (text 60000) (self (), 1);
    for n = 2 to ${count} do sendto s "" ("p" ++ i2s n, 1) done;
    sendto s "" (self (), 1); sleep 200000000; expect ${arrivals} !count; exit 0`,
    `${ONE_RUN} --rate-limit 1B/s`,
  );

/** The first of so many sends arrives after the rest have been lost. */
const overtaken = (count) =>
  traced(
    `let s = bound 1 in sendto s "first" (self (), 1);
    for n = 2 to ${count} do sendto s "" (self (), 2) done; receivefrom s`,
    `({ events }) => {
      const { message } = events.findLast(({ type }) => type === "receive");
      return events.some((e) => e.type === "send" && e.message === message && e.thread === undefined) ? "outside" : "matched";
    }`,
    {
      faults: {
        version: 1,
        links: [
          { to: "slow:1", delay: "10s" },
          { to: "slow:2", drop: 1 },
        ],
      },
    },
  );

const GENERATED = {
  heapMiB: 256,
  script: `const { faultPlan } = await import("${import.meta.resolve("../../../dist/lib/arbitraries.js")}"), { default: fc } = await import("${import.meta.resolve("fast-check")}");
    const plans = fc.sample(faultPlan({ nodes: ["a", "b"], nodeFaults: true }), { numRuns: 5000, seed: 1 });
    const longest = (list) => Math.max(...plans.map((plan) => plan[list]?.length ?? 0));
    console.log(["links", "partitions", "nodes"].map(longest).join());`,
};

tryAll(t, [
  [
    "peers of a node",
    crowded(65_535),
    fine(/^b is served\nrefused a remote call from c: .* 65536 peers/),
  ],
  ["the time between retries", RETRIES, fine(/^1[0-2] [4-6]\d 0 30000\n/)],
  ["links remembered: 65536", links(65_536, 1), AS_EXPECTED],
  ["links remembered: 65537", links(65_537, 2), AS_EXPECTED],
  ["entries of a generated plan", GENERATED, fine(/^3,3,3\n/)],
  ["matched sends: 50000", overtaken(50_000), fine(/^matched/)],
  ["matched sends: 100001", overtaken(100_001), fine(/^outside/)],
]);

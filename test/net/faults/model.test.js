import assert from "node:assert/strict";
import fc from "fast-check";
import t from "tap";
import { faultPlan } from "../../../dist/lib/arbitraries.js";
import { applyDamage, UNDISTURBED } from "../../../dist/net/faults/fate.js";
import { FaultModel, MAX_LINK_STATES } from "../../../dist/net/faults/model.js";
import { resolveFaults } from "../../../dist/net/faults/resolve.js";
import { SeededRandom } from "../../../dist/net/random/seeded-random.js";

const [a, b, c] = [1, 2, 3].map((n) => ({ ip: `10.0.0.${n}`, port: 80 }));
const modelOf = (plan, seed = 1) => new FaultModel(resolveFaults(plan), new SeededRandom(seed));

/** The fates of datagrams of 100 bytes, sent from a to b one a millisecond. */
function fates(plan, count = 50_000, seed = 1) {
  const model = modelOf(plan, seed);
  return Array.from({ length: count }, (_, n) => model.decide(a, b, 100, n));
}

const mean = (list, of) => list.reduce((sum, item) => sum + Number(of(item)), 0) / list.length;
const isLost = (fate) => fate.dropped !== undefined;
const delayOf = (fate) => fate.copies[0].delayMs;

function near(t, actual, expected, tolerance, what) {
  t.ok(Math.abs(actual - expected) <= tolerance, `${what}: ${actual} is near ${expected}`);
}

t.test("measured rates match the configured ones", async (t) => {
  const signs = {
    drop: isLost,
    burstLoss: isLost,
    duplicate: (fate) => fate.copies.length === 2,
    reorder: (fate) => delayOf(fate) >= 25 && delayOf(fate) <= 50,
    corrupt: (fate) => fate.copies[0].flipBit < 800,
    truncate: (fate) => fate.copies[0].truncateTo < 100,
  };
  for (const [fault, shows] of Object.entries(signs)) {
    for (const rate of [0, 0.02, 0.3, 0.9, 1]) {
      const deviation = Math.sqrt((rate * (1 - rate)) / 20_000) * (fault === "burstLoss" ? 3 : 1);
      near(t, mean(fates({ [fault]: rate }, 20_000), shows), rate, 4 * deviation, fault);
    }
  }
});

t.test(
  "bursts have the configured length, and their rate holds on short-lived links",
  async (t) => {
    const lost = fates({ burstLoss: 0.2, burstLength: 8 }).map(isLost);
    const bursts = lost.filter((now, n) => now && !lost[n - 1]).length;
    near(t, lost.filter(Boolean).length / bursts, 8, 0.8, "burst length");
    const model = modelOf({ burstLoss: 0.2, burstLength: 8 });
    const firsts = Array.from({ length: 10_000 }, (_, port) =>
      model.decide({ ...a, port }, b, 1, 0),
    );
    near(t, mean(firsts, isLost), 0.2, 0.02, "first datagrams lost");
  },
);

t.test("delays are spread evenly over their range, and each copy draws its own", async (t) => {
  const all = fates({ delay: "5ms..45ms", duplicate: 1 });
  t.ok(all.every((fate) => delayOf(fate) >= 5 && delayOf(fate) <= 45));
  near(t, mean(all, delayOf), 25, 0.3, "mean");
  near(
    t,
    mean(all, (fate) => delayOf(fate) < 15),
    0.25,
    0.01,
    "first quarter",
  );
  near(
    t,
    mean(all, (fate) => fate.copies[1].delayMs < delayOf(fate)),
    0.5,
    0.01,
    "copy first",
  );
});

t.test("rules compose", async (t) => {
  const all = fates({ drop: 0.5, delay: 10, links: [{ drop: 0.5, delay: "5ms" }] });
  near(t, mean(all, isLost), 0.75, 0.01, "losses compound");
  t.ok(all.every((fate) => isLost(fate) || delayOf(fate) === 15));
  near(t, mean(fates({ links: [{ probability: 0.1, delay: 1 }] }), delayOf), 0.1, 0.01, "share");
});

t.test("a rate limit spaces datagrams out, for each link, and drops a long backlog", async (t) => {
  const model = modelOf({ rateLimit: "10/s", rateQueue: "200ms" });
  const at = (to, nowMs) => model.decide(a, to, 1, nowMs).copies[0]?.delayMs;
  t.same([at(b, 0), at(b, 0), at(b, 0), at(b, 0), at(c, 0)], [0, 100, 200, undefined, 0]);
  t.same([at(b, 150), at(b, 9000)], [150, 0]);
  for (const rateLimit of ["250/s", "25kB/s", "0.2Mbit/s"]) {
    near(t, mean(fates({ rateLimit }), isLost), 0.745, 0.001, rateLimit);
  }
});

t.test("the state of links is bounded, and busy links keep theirs", async (t) => {
  const model = modelOf({ rateLimit: "1/s", rateQueue: 0 });
  const passes = (from) => !isLost(model.decide(from, b, 1, 0));
  t.same([passes(a), passes(c)], [true, true]);
  for (let port = 0; port < MAX_LINK_STATES; port++) {
    passes({ ip: "other", port });
    if (port % 1000 === 0) passes(c);
  }
  t.same([passes(a), passes(c)], [true, false]);
});

/** Which of the links ab, ba, ac, ca, bc and aa lose a datagram. */
function cutLinks(plan, nowMs = 0) {
  const ends = { a, b, c };
  return ["ab", "ba", "ac", "ca", "bc", "aa"]
    .filter(([from, to]) => isLost(modelOf(plan).decide(ends[from], ends[to], 1, nowMs)))
    .join(" ");
}

t.test("partitions and rules choose links and times", async (t) => {
  const cut = (partition, nowMs) => cutLinks({ partitions: [partition] }, nowMs);
  t.equal(cut({ from: a.ip }), "ab ba ac ca");
  t.equal(cut({ from: a.ip, oneWay: true }), "ab ac");
  t.equal(cut({ from: [a.ip, b.ip] }), "ac ca bc");
  t.equal(cut({ from: a.ip, to: b.ip }), "ab ba");
  t.equal(cut({ from: "*" }), "ab ba ac ca bc aa");
  const times = [999, 1000, 1999, 2000];
  const during = ["", "ab ba", "ab ba", ""];
  const link = { from: a.ip, to: b.ip, start: "1s" };
  t.same(
    times.map((ms) => cut({ ...link, heal: "2s" }, ms)),
    during,
  );
  const rule = { ...link, end: "2s", drop: 1, bothWays: true };
  t.same(
    times.map((ms) => cutLinks({ links: [rule] }, ms)),
    during,
  );
  t.equal(cutLinks({ links: [{ to: c.ip, drop: 1 }] }), "ac bc");
});

t.test("address patterns", async (t) => {
  const matches = (from, ip) =>
    isLost(modelOf({ links: [{ from, drop: 1 }] }).decide({ ip, port: 80 }, b, 1, 0));
  for (const pattern of ["*", "*:80", "10.0.*", "10.0.0.1:80", "10.0.0.1:*"]) {
    t.ok(matches(pattern, a.ip), pattern);
  }
  for (const pattern of ["*:81", "10.1.*", "10.0.0.1:8", "10.0.0.", "10.0.0.10"]) {
    t.notOk(matches(pattern, a.ip), pattern);
  }
  t.same(
    ["::1", "[::1]", "[::1]:80", "[::1]:1"].map((p) => matches(p, "::1")),
    [true, true, true, false],
  );
});

t.test("damage changes a copy of the bytes, and spares empty datagrams", async (t) => {
  const body = Buffer.from([0, 0, 0]);
  t.same([...applyDamage(body, { delayMs: 0, truncateTo: 2, flipBit: 9 })], [0, 2]);
  t.same([...body], [0, 0, 0]);
  t.equal(modelOf({ corrupt: 1, truncate: 1 }).decide(a, b, 0, 0), UNDISTURBED);
});

t.test("fates are JSON data, fixed by the seed", async (t) => {
  const plans = faultPlan({ nodes: [a.ip, b.ip], damage: true, horizonMs: 50 });
  const holds = (plan, seed) => {
    const first = fates(plan, 50, seed);
    assert.deepEqual(JSON.parse(JSON.stringify(first)), fates(plan, 50, seed));
    assert(first.every((fate) => isLost(fate) === (fate.copies.length === 0)));
  };
  t.doesNotThrow(() => fc.assert(fc.property(plans, fc.nat(), holds), { seed: 1 }));
  t.notSame(fates({ drop: 0.5 }, 50, 1), fates({ drop: 0.5 }, 50, 2));
});

import t from "tap";
import {
  DelayQueue,
  MAX_DELAYED_BYTES,
  MAX_DELAYED_DATAGRAMS,
} from "../../../dist/net/faults/delay-queue.js";
import { FaultInjector } from "../../../dist/net/faults/injector.js";
import { MAX_COUNTED_LINKS } from "../../../dist/net/faults/link-counts.js";
import { resolveFaults } from "../../../dist/net/faults/resolve.js";
import { SeededRandom } from "../../../dist/net/random/seeded-random.js";

const [a, b] = ["a", "b"].map((ip) => ({ ip, port: 1 }));

function inject(plan, bodies) {
  const injector = new FaultInjector(resolveFaults(plan), new SeededRandom(1));
  const arrived = [];
  const link = injector.link(a, b, (body) => void arrived.push(body));
  for (const body of bodies) injector.send(link, body);
  return { injector, link, arrived };
}

const numbered = (count) => Array.from({ length: count }, (_, n) => Buffer.from(`${n}`));

t.test("the queue releases nothing early, and equal times in order", async (t) => {
  const released = [];
  const queue = new DelayQueue(({ n, atMs }) => released.push(performance.now() >= atMs && n));
  const nowMs = performance.now();
  [30, 10, 30, 10, 10].forEach((ms, n) => queue.add(nowMs + ms, { body: [], n, atMs: nowMs + ms }));
  await queue.emptied();
  t.strictSame(released, [1, 3, 4, 0, 2]);
});

t.test("a fixed delay or a rate limit keeps order, and reorder does not", async (t) => {
  const bodies = numbered(300);
  const order = async (plan) => {
    const { injector, arrived } = inject(plan, bodies);
    await injector.drained();
    return arrived.map(Number);
  };
  const sent = bodies.map(Number);
  t.same(await order({ delay: 5 }), sent);
  t.same(await order({ rateLimit: "50000/s" }), sent);
  const shuffled = await order({ reorder: 0.3 });
  t.notSame(shuffled, sent);
  t.same(
    shuffled.toSorted((x, y) => x - y),
    sent,
  );
});

t.test("the counts add up", async (t) => {
  const plan = { drop: 0.2, burstLoss: 0.1, duplicate: 0.3, delay: "0..3ms" };
  const { injector, arrived } = inject(plan, numbered(2000));
  await injector.drained();
  const [counts] = injector.links.snapshot();
  t.match(counts, { from: "a:1", to: "b:1", received: 2000, delivered: arrived.length });
  t.equal(counts.received + counts.duplicated, counts.delivered + counts.dropped);
  t.equal(counts.dropped, counts.droppedBy.drop + counts.droppedBy.burst);
});

t.test("delayed datagrams are bounded in number and in bytes", async (t) => {
  const limits = [
    [0, MAX_DELAYED_DATAGRAMS],
    [2 ** 15, MAX_DELAYED_BYTES / 2 ** 15],
  ];
  for (const [bytes, fit] of limits) {
    const { injector, link } = inject({ delay: "1h" }, Array(fit + 3).fill(Buffer.alloc(bytes)));
    injector.discardDelayed();
    t.match(link.counts, { delivered: 0, droppedBy: { overflow: 3, closed: fit } });
  }
});

t.test("links past the limit share one row", async (t) => {
  const { injector } = inject({}, [Buffer.alloc(1)]);
  for (let port = 2; port <= MAX_COUNTED_LINKS + 5; port++) {
    injector.send(
      injector.link(a, { ...b, port }, () => {}),
      Buffer.alloc(1),
    );
  }
  const links = injector.links.snapshot();
  t.equal(links.length, MAX_COUNTED_LINKS + 1);
  t.match(links.at(-1), { from: "*", to: "*", received: 5 });
});

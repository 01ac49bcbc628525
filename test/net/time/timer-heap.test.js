import assert from "node:assert/strict";
import fc from "fast-check";
import t from "tap";
import { TimerHeap } from "../../../dist/net/time/timer-heap.js";

t.test("behaves as a stably sorted list, whatever is added, removed and taken", async (t) => {
  const operation = fc.tuple(fc.constantFrom("add", "add", "add", "remove", "take"), fc.nat(20));
  const agrees = (operations) => {
    const heap = new TimerHeap();
    const entries = [];
    let sorted = [];
    for (const [name, n] of operations) {
      if (name === "add") {
        entries.push(heap.add(n, entries.length));
        sorted = [...sorted, entries.at(-1)].sort((a, b) => a.atMs - b.atMs);
      } else if (name === "take") {
        assert.equal(heap.takeDue(n), sorted[0]?.atMs <= n ? sorted.shift().item : undefined);
      } else if (n < entries.length) {
        heap.remove(entries[n]);
        sorted = sorted.filter((entry) => entry !== entries[n]);
      }
      assert.equal(heap.size, sorted.length);
      assert.equal(heap.nextAtMs, sorted[0]?.atMs ?? Infinity);
    }
    for (const { item } of sorted) assert.equal(heap.takeDue(Infinity), item);
    assert.equal(heap.takeDue(Infinity), undefined);
  };
  const operations = fc.array(operation, { maxLength: 120, size: "max" });
  t.doesNotThrow(() => fc.assert(fc.property(operations, agrees), { seed: 1, numRuns: 300 }));
});

import t from "tap";
import { HOLD_MS, MAX_HELD_DATAGRAMS, WaitingRoom } from "../../../dist/net/live/waiting-room.js";

const datagram = (body) => ({ src: { ip: "a", port: 1 }, dst: { ip: "b", port: 1 }, body });

function emptyRoom(t) {
  const seen = { expired: [], changed: () => {} };
  const room = new WaitingRoom({
    isBound: () => false,
    letThrough: () => t.fail("nothing is bound"),
    expired: ({ body }) => seen.expired.push(body),
    changed: () => seen.changed(),
  });
  t.teardown(() => room.clear());
  return { room, seen };
}

const admitted = (room, body, isSpare) => {
  let count = 0;
  while (room.add(datagram(body), isSpare)) count++;
  return count;
};

t.test("it is bounded in count and bytes, and spares leave room for the rest", async (t) => {
  const { room } = emptyRoom(t);
  t.equal(admitted(room, "", true), MAX_HELD_DATAGRAMS / 2);
  t.equal(admitted(room, "", false), MAX_HELD_DATAGRAMS / 2);
  t.equal(admitted(emptyRoom(t).room, "x".repeat(65_507), false), 128);
});

t.test("a datagram is given up after its time, and a spare silently", async (t) => {
  const { room, seen } = emptyRoom(t);
  room.add(datagram("spare"), true);
  room.add(datagram("owed"), false);
  const later = performance.now() + HOLD_MS;
  t.intercept(performance, "now", { value: () => later });
  await new Promise((resolve) => (seen.changed = resolve));
  t.same(seen.expired, ["owed"]);
  t.notOk(room.owesAny);
});

import { SeededRandom } from "../../../dist/net/random/seeded-random.js";

export const jsonLines = (events) => events.map((event) => JSON.stringify(event)).join("\n");

/** Events from rows of `[process, type, f, value, key]`. */
export const eventsOf = (rows) =>
  rows.map(([process, type, f, value, key]) => ({ process, type, f, value, key }));

const STORES = {
  register: {
    initial: null,
    choose(random) {
      const f = ["read", "write", "cas"][random.below(3)];
      const value = { read: null, write: random.below(3), cas: [random.below(3), random.below(3)] };
      return { f, value: value[f] };
    },
  },
  kv: {
    initial: "",
    choose(random, serial) {
      const f = random.chance(0.05) ? "put" : random.chance(0.5) ? "get" : "append";
      return { f, value: f === "get" ? null : `${serial};` };
    },
  },
};

/** The next state, and the event that ends the call. */
export function apply(state, call) {
  const { f, value } = call;
  const ok = { ...call, type: "ok" };
  if (f === "read" || f === "get") return [state, { ...ok, value: state }];
  if (f === "cas") return state === value[0] ? [value[1], ok] : [state, { ...call, type: "fail" }];
  return [f === "append" ? state + value : value, ok];
}

/** What concurrent clients of a correct store record, so it is linearizable. */
export function recordHistory({ model, seed, operations, processes, keys = 1, lossRate = 0 }) {
  const random = new SeededRandom(seed);
  const { initial, choose } = STORES[model];
  const states = Array(keys).fill(initial);
  const running = new Map();
  const events = [];
  for (let started = 0; started < operations || running.size > 0;) {
    const process = random.below(processes);
    const event = running.get(process);
    if (!event) {
      if (started === operations) continue;
      const key = random.below(keys);
      running.set(process, { process, type: "invoke", key, ...choose(random, started++) });
      events.push(running.get(process));
    } else if (random.chance(lossRate)) {
      events.push({ ...event, type: "info" });
      running.delete(process);
    } else if (event.type === "invoke") {
      const [state, end] = apply(states[event.key], event);
      states[event.key] = state;
      running.set(process, end);
    } else {
      events.push(event);
      running.delete(process);
    }
  }
  return events;
}

import { compile } from "../../dist/interpreter/compiler/compile.js";
import { AnerisError } from "../../dist/interpreter/diagnostics/diagnostic.js";
import { isComplete } from "../../dist/interpreter/runtime/ending.js";
import { Machine } from "../../dist/interpreter/runtime/machine.js";

import { bytesToText } from "../../dist/interpreter/values/bytes.js";
import { show } from "../../dist/interpreter/values/show.js";
import { NONE } from "../../dist/interpreter/values/value.js";
import { loadText } from "../../dist/lib/files/load-program.js";
import { SeededRandom } from "../../dist/net/random/seeded-random.js";
import { NODE_COPIES } from "./node-copies.js";

const earliest = (threads) =>
  threads.reduce((a, b) => (a === undefined || b.wakeAtMs < a.wakeAtMs ? b : a), undefined);

/** A getter of each outcome's own would keep its whole machine from dying young. */
const SHOWING = {
  get shown() {
    return this.value === undefined ? undefined : bytesToText(show(this.value));
  },
};

/**
 * Runs a program (text, or a loaded or compiled one) in memory: round robin, virtual time, a perfect network.
 *
 * - `preempt`: suspend at every call and before every shared operation.
 * - `optimisation`: as for `compile`. With `full`, `preempt` suspends only at calls and loops.
 * - `copy`: after every suspension, go on from a copy of the node, made by "checkpoint" or "search".
 * - `network(datagram, random)`: the delays in ms of the copies that arrive; `[]` drops it.
 * - `setUp(machine)`: called before the boot; `afterCopy()`, after each copy.
 * - `observe(machine, thread)`: called after every suspension.
 *
 * Gives `{ status, value, shown, stdout, stderr, error, machine, slices }`, where `status` is
 * "complete", "failed", "blocked" or, after `maxSlices`, "cut". A load error is thrown.
 */
export function execute(source, options = {}) {
  const { preempt, copy, network = () => [0], observe, seed = 0, maxSlices = Infinity } = options;
  const core = typeof source === "string" ? loadText(source, options) : source;
  const program = core.tables ? core : compile(core, { optimisation: options.optimisation });
  const random = new SeededRandom(seed);
  const output = { stdout: "", stderr: "" };
  const timers = new Set();
  let [ready, inFlight, unbound, clock, slices] = [[], [], [], 0, 0];
  const environment = {
    ready: (thread) => ready.push(thread),
    preempts: preempt && options.optimisation !== "full" ? () => true : undefined,
    yieldsAfterFork: () => preempt === true,
    moreFuel: () => 0,
    random: (bound) => (typeof bound === "bigint" ? 0 : random.below(bound)),
    now: () => clock,
    setTimer: (thread) => timers.add(thread),
    clearTimer: (thread) => timers.delete(thread),
    bind: () => {
      inFlight.unshift(...unbound.splice(0));
      return 0;
    },
    send: (datagram) => {
      for (const ms of network(datagram, random)) inFlight.push({ datagram, wakeAtMs: clock + ms });
    },
    write: (stream, bytes) => (output[stream] += bytes),
    readLine: () => NONE,
  };
  const machine = new Machine(program, environment, options.machine);

  const copyNode = copy && NODE_COPIES[copy](machine);

  function replaceWithCopy(node) {
    const queued = ready.map((thread) => [thread, thread.node === node]);
    const [restored, copyOfThread] = copyNode(node);
    machine.adopt(restored);
    ready = queued.map(([thread, isCopied]) => (isCopied ? copyOfThread(thread) : thread));
    options.afterCopy?.();
  }

  function fireNextEvent() {
    const next = earliest([...inFlight, ...timers]);
    if (!next || (ready.length > 0 && next.wakeAtMs > clock)) return false;
    clock = Math.max(clock, next.wakeAtMs);
    if (!next.datagram) machine.timeOut(next);
    else if (machine.deliver(next.datagram) === "unbound") unbound.push(next);
    inFlight = inFlight.filter((each) => each !== next);
    return true;
  }

  function runToEnd() {
    options.setUp?.(machine);
    machine.boot();
    while (!isComplete(machine)) {
      if (fireNextEvent()) continue;
      const thread = ready.shift();
      if (!thread) return "blocked";
      if (slices++ >= maxSlices) return "cut";
      machine.run(thread, preempt ? 0 : 10_000);
      // A spinning thread must not freeze the clock.
      clock += 0.001;
      observe?.(machine, thread);
      if (copy) replaceWithCopy(thread.node);
    }
    return "complete";
  }

  let [status, error] = ["failed", undefined];
  try {
    status = runToEnd();
  } catch (thrown) {
    if (!(thrown instanceof AnerisError)) throw thrown;
    error = thrown;
  }
  return {
    __proto__: SHOWING,
    status,
    value: machine.root.result,
    stdout: bytesToText(output.stdout),
    stderr: bytesToText(output.stderr),
    error,
    machine,
    slices,
  };
}

/** The program's result in source notation. Throws if it fails or does not end. */
export function resultOf(source, options) {
  const { status, shown, error } = execute(source, options);
  if (status !== "complete") throw error ?? new Error(`the run is ${status}`);
  return shown;
}

/**
 * An exhaustive search on the engine with no reduction at all, for the features that the reference
 * semantics lacks: contracts, crashes, disks and remote calls. Every shared operation is a step, no
 * datagram is ever forgotten, histories keep their order, and each state is made by a run from the
 * start. So it suits only tiny programs.
 */
import { compile } from "../../dist/interpreter/compiler/compile.js";
import { crashOutcomeCount } from "../../dist/interpreter/runtime/disk.js";
import { isComplete } from "../../dist/interpreter/runtime/ending.js";
import { Machine } from "../../dist/interpreter/runtime/machine.js";
import { NONE, UNIT } from "../../dist/interpreter/values/value.js";
import { planContracts } from "../../dist/lib/program/contract-plan.js";
import { searchedMachine } from "../../dist/lib/replay/search-replayer.js";
import { Contracts } from "../../dist/logic/contracts/contracts.js";
import { isCall, ReliableCalls } from "../../dist/logic/search/steps/calls.js";
import { crash, isDown, prepareRestarts, restartsOf } from "../../dist/logic/search/steps/crash.js";
import { NodeTable } from "../../dist/logic/search/storage/node-table.js";
import { pinResources } from "../../dist/logic/search/storage/roots.js";

const FUEL = 1_000_000;
const linkOf = ({ src, dst }) => JSON.stringify([src, dst]);
const textOf = (datagram) => linkOf(datagram) + datagram.body;

/** One run. It is also its machine's environment. */
class Run {
  ordersSignalled = true;
  inFlight = [];
  output = "";
  crashes = 0;

  constructor(compiled, plan, options) {
    this.options = options;
    this.machine = new Machine(compiled, this, searchedMachine(compiled.core, {}));
    if (options.recovery === "amnesia") prepareRestarts(this.machine);
    this.calls = ReliableCalls.of(this.machine);
    // A stuck thread fails the run, whatever the engine would do for the call that it serves.
    if (this.calls) this.machine.service.rescue = () => false;
    this.contracts = plan && new Contracts(this.machine, plan);
    this.machine.boot();
  }

  ready() {}
  setTimer() {}
  clearTimer() {}
  memoryShortage() {}
  random() {}
  preempts = () => true;
  yieldsAfterFork = () => true;
  moreFuel = () => 0;
  now = () => 0;
  bind = () => 0;
  readLine = () => NONE;
  searchOf = (node) => ({ restarts: restartsOf(node), repeats: false });

  write(_stream, bytes) {
    this.output += bytes;
  }

  send(datagram) {
    if (this.inFlight.length === this.options.capacity) return;
    const isSet = this.options.networkModel === "aneris" && !isCall(datagram);
    if (!isSet || !this.inFlight.some((each) => textOf(each) === textOf(datagram)))
      this.inFlight.push(datagram);
  }

  take(at) {
    const { inFlight, options } = this;
    const datagram = inFlight[at];
    if (options.networkModel === "aneris" && !isCall(datagram)) return { ...datagram };
    const isLost = (each) =>
      options.networkModel === "fifo" && !isCall(each) && linkOf(each) === linkOf(datagram);
    this.inFlight = inFlight.filter((each, index) => index > at || (index < at && !isLost(each)));
    return datagram;
  }

  /** Each is `[isFault, act]`. A fault is something that a run cannot count on. */
  moves() {
    const { machine, inFlight, options } = this;
    const moves = [];
    const add = (act, isFault = false) => moves.push([isFault, act]);
    for (const node of machine.nodes) {
      const arrivals = (port, act) =>
        inFlight.forEach(
          ({ dst }, at) => dst.ip === node.ip && dst.port === port && add(() => act(this.take(at))),
        );
      for (const thread of node.threads) {
        const { role, operands: [operand] = [] } = thread.operation ?? {};
        const go = () => machine.run(thread, FUEL);
        const wake = (value) => () => (machine.wake(thread, value), go());
        if (thread.state === "waiting") {
          if (role === "draw") for (let value = 0; value < operand; value++) add(wake(value));
          else if (role === "wait" && !operand.held)
            add(() => (operand.take(thread), wake(UNIT)()), true);
          else if (role === "sleep") add(wake(UNIT));
          else if (thread.wakeAtMs !== undefined) add(() => (machine.timeOut(thread), go()));
        } else if (role === "receive") {
          arrivals(operand.address.port, (datagram) => (machine.deliver(datagram), go()));
          if (operand.timeoutMs > 0) add(() => (go(), machine.timeOut(thread), go()));
        } else if (role !== "acquire" || !operand.held) add(go);
      }
      const call = inFlight.find(isCall);
      if (call) arrivals(call.dst.port, (datagram) => this.calls.deliver(node, datagram));
      if (
        this.crashes === options.crashes ||
        options.crashNodes?.includes(node.ip) === false ||
        isDown(node) ||
        (node.index === 0 && machine.program.core.isSystem)
      )
        continue;
      for (let outcome = 0n; outcome < crashOutcomeCount(node); outcome++)
        add(() => this.crash(node, outcome), true);
    }
    return moves;
  }

  crash(node, outcome) {
    const { recovery } = this.options;
    const touches = (each) => isCall(each) && [each.src.ip, each.dst.ip].includes(node.ip);
    this.crashes++;
    if (recovery !== "none") this.inFlight = this.inFlight.filter((each) => !touches(each));
    crash(this.machine, node, outcome, recovery, this.contracts, this.calls);
  }

  key(table) {
    const nodes = this.machine.nodes.map((node) => (pinResources(node), table.save(node)));
    const network = this.inFlight.map(textOf);
    const order = this.options.networkModel === "fifo" ? network : network.sort();
    return JSON.stringify([nodes, order, this.output, this.crashes, this.contracts?.snapshot()]);
  }
}

const awaitsLock = ({ operation }) => ["acquire", "wait"].includes(operation?.role);

/** Some threads each wait for a lock that the next of them holds. */
function hasLockCycle(threads) {
  const holderOf = (thread) =>
    thread?.operation?.role === "acquire" ? thread.operation.operands[0].holder : undefined;
  return threads.some((first) => {
    let thread = first;
    return threads.some(
      () => (thread = holderOf(thread)) === first && first.operation.operands[0].holder !== first,
    );
  });
}

/**
 * Gives the `kinds` of failure that some run has, and the `outcomes` of the runs that end.
 * `mayDeadlock`: some run stops with a thread at a lock. `mustDeadlock`: that is beyond doubt.
 * Gives nothing past `maxStates`. With `options.capacity`, a datagram is lost if so many are in
 * flight, which leaves a program that sends for ever with only so many states. With `options.stopsAtEnd`,
 * a run that is complete is not followed further.
 */
export function unreducedSearch(program, options, maxStates = 1500) {
  const compiled = compile(program);
  const plan = planContracts(compiled, {}, "searched");
  const table = new NodeTable(compiled);
  const [kinds, outcomes, seen] = [new Set(), new Set(), new Set()];
  let [mayDeadlock, mustDeadlock] = [false, false];
  for (const pending = [[]]; pending.length > 0;) {
    const path = pending.pop();
    const run = new Run(compiled, plan, options);
    const { machine } = run;
    try {
      for (const index of path) run.moves()[index][1]();
      if (machine.exitStatus) kinds.add("stuck");
      else if (isComplete(machine)) {
        outcomes.add(run.output);
        if (options.stopsAtEnd) continue;
      }
    } catch (error) {
      if (!error.diagnostic) throw error;
      kinds.add(error.kind);
      continue;
    }
    if (machine.exitStatus !== undefined || seen.size === seen.add(run.key(table)).size) continue;
    if (seen.size > maxStates) return undefined;
    const moves = run.moves();
    moves.forEach((_, index) => pending.push([...path, index]));
    const threads = machine.nodes.flatMap((node) => [...node.threads]);
    if (moves.some(([isFault]) => !isFault) || !threads.some(awaitsLock)) continue;
    mayDeadlock = true;
    mustDeadlock ||=
      run.crashes === 0 &&
      !isComplete(machine) &&
      (threads.every(awaitsLock) || hasLockCycle(threads));
  }
  return { kinds, outcomes: [...outcomes].sort(), mayDeadlock, mustDeadlock };
}

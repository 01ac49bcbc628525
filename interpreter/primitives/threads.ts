/** Threads, nodes, time and chance. */
import { saveModuleState } from "../runtime/module-state.js";
import { ROOT_NODE, SYSTEM_IP } from "../runtime/node.js";
import { definePrimitives } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { bytesToText } from "../values/bytes.js";
import { Cons, NONE, UNIT } from "../values/value.js";
import { intOperand, naturalOperand, stringOperand, wrongOperand } from "./operands.js";

/** Over all nodes of a run: twenty times the most that real programs use, and under 1 GB. */
export const MAX_THREADS = 2_000_000;

const FORK_FUEL = 64;

function requireSystemNode(cpu: Processor, name: string): void {
  if (cpu.program.core.isSystem && cpu.thread.node.index === ROOT_NODE) return;
  throw cpu.stuck(
    `only the system node may use \`${name}\``,
    "use it at the top level of a program that starts nodes, outside any `start ip { ... }`",
  );
}

function chargeThread(cpu: Processor): void {
  cpu.fuel -= FORK_FUEL;
  if (cpu.machine.threadCount < MAX_THREADS) return;
  throw cpu.stuck(`there would be more threads than the limit of ${MAX_THREADS}`);
}

export const THREADS = {
  ...definePrimitives("local", {
    fork: (cpu, body) => {
      const { machine, thread, site } = cpu;
      chargeThread(cpu);
      const child = machine.spawn(thread.node, body, [UNIT], site);
      machine.emit?.({ type: "fork", thread, site, child });
      return machine.environment.yieldsAfterFork() ? cpu.yieldWith(UNIT) : UNIT;
    },
    self: (cpu) => cpu.thread.node.ip,
  }),
  ...definePrimitives("clock", {
    now: (cpu) => {
      const { environment } = cpu.machine;
      if (!environment.readClock) return Math.floor(environment.now());
      return environment.readClock(cpu.thread) ?? cpu.block();
    },
  }),
  ...definePrimitives("draw", {
    rand: (cpu, value) => {
      const bound = intOperand(cpu, "rand", value);
      if (bound <= 0) throw wrongOperand(cpu, "rand", "a positive bound", bound);
      return cpu.machine.environment.random(bound, cpu.thread) ?? cpu.block();
    },
  }),
  ...definePrimitives("local", {
    __search: ({ machine, thread }) => {
      const search = machine.environment.searchOf?.(thread.node);
      return search ? new Cons(search.restarts, search.repeats) : NONE;
    },

    wait_for: (cpu, ip) => {
      requireSystemNode(cpu, "wait_for");
      cpu.thread.node.awaited.set(stringOperand(cpu, "wait_for", ip), cpu.site);
      return UNIT;
    },
  }),
  ...definePrimitives("sleep", {
    sleep: (cpu, ms) => cpu.block(undefined, naturalOperand(cpu, "sleep", ms)),
    __sleep_us: (cpu, us) => cpu.block(undefined, naturalOperand(cpu, "sleep", us) / 1000),
  }),
  ...definePrimitives("start", {
    start: (cpu, name, body) => {
      const { machine, thread, site } = cpu;
      requireSystemNode(cpu, "start");
      const ip = stringOperand(cpu, "start", name);
      if (machine.node(ip)) {
        const why = ip === SYSTEM_IP ? "is the system node" : "has already been started";
        throw cpu.stuck(`node ${bytesToText(ip)} ${why}`, "give each node an ip of its own");
      }
      chargeThread(cpu);
      const node = machine.addNode(ip);
      saveModuleState(machine, thread, ip);
      machine.emit?.({ type: "start", thread, site, node, body });
      if (machine.hosts(ip)) machine.spawn(node, body, [UNIT], site);
      return UNIT;
    },
  }),
  ...definePrimitives("exit", {
    exit: (cpu, status) => {
      if (typeof status !== "number" || status < 0 || status > 255) {
        throw wrongOperand(cpu, "exit", "a status from 0 to 255", status);
      }
      cpu.machine.exitStatus = status;
      return cpu.block();
    },
  }),
};

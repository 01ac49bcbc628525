import type { Value } from "../values/value.js";
import { applyFrame } from "./apply.js";
import type { Machine } from "./machine.js";
import type { Node } from "./node.js";
import { NATIVE_STACK_WORDS, NO_HEAP, SIDE_PORTION_FUEL, type Interceptor } from "./processor.js";
import { MAIN_THREAD, Thread } from "./thread.js";

/** It runs on top of a thread's own use of the JavaScript stack, so it gets less. */
const SIDE_STACK_WORDS = NATIVE_STACK_WORDS / 4;

export interface SideEvaluation {
  /** The node on whose behalf it runs. */
  readonly node: Node;
  /** Blamed if `callee` is not a function. */
  readonly site: number;
  readonly fuel: number;
  /** Does, or refuses by throwing, each primitive that has an effect; heap accesses too. */
  readonly interceptor: Interceptor;
}

/**
 * Applies a function at once, unseen by the environment, even in the middle of a primitive.
 * Gives `undefined` if the fuel runs out, and throws if it gets stuck.
 */
export function evaluate(
  machine: Machine,
  callee: Value,
  operands: readonly Value[],
  { node, site, fuel, interceptor }: SideEvaluation,
): Value | undefined {
  const cpu = machine.program.processor;
  const { fuel: outerFuel, heap, globals, site: outerSite, thread: outerThread } = cpu;
  const { machine: outerMachine, interceptor: outerInterceptor, reserveFuel } = cpu;
  const thread = new Thread(node, MAIN_THREAD);
  cpu.fuel = Math.min(fuel, SIDE_PORTION_FUEL);
  cpu.reserveFuel = fuel - cpu.fuel;
  cpu.heap = NO_HEAP;
  cpu.globals = machine.root.globals;
  cpu.machine = machine;
  cpu.thread = thread;
  cpu.interceptor = interceptor;
  try {
    thread.value = callee;
    thread.pushFrames(applyFrame(site, operands));
    return cpu.run(SIDE_STACK_WORDS);
  } finally {
    machine.sideFuel += fuel - cpu.fuel - cpu.reserveFuel;
    cpu.fuel = outerFuel;
    cpu.reserveFuel = reserveFuel;
    cpu.heap = heap;
    cpu.globals = globals;
    cpu.site = outerSite;
    cpu.machine = outerMachine;
    cpu.thread = outerThread;
    cpu.interceptor = outerInterceptor;
  }
}

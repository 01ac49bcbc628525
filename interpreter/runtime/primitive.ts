import type { Value } from "../values/value.js";
import type { Processor } from "./processor.js";

/**
 * - `none`: depends on its operands alone and never suspends.
 * - `local`: depends on the machine, but no other thread can tell when it happened.
 * - `shared`: other threads can tell, so a scheduler may switch threads just before it.
 */
export type Effect = "none" | "local" | "shared";

export interface Primitive {
  readonly name: string;
  readonly effect: Effect;
  /** Gives the result, or `undefined` after `cpu.block` or `cpu.yieldWith`. Throws if stuck. */
  readonly run: (cpu: Processor, ...operands: Value[]) => Value | undefined;
}

export function definePrimitives(
  effect: Effect,
  runs: Readonly<Record<string, Primitive["run"]>>,
): Primitive[] {
  return Object.entries(runs).map(([name, run]) => ({ name, effect, run }));
}

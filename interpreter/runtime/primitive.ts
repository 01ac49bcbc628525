import { EFFECTS, type Effect, type Role } from "../core/roles.js";
import type { Value } from "../values/value.js";
import type { Processor } from "./processor.js";

export interface Primitive {
  readonly name: string;
  readonly role: Role;
  readonly effect: Effect;
  /** Gives the result, or `undefined` after `cpu.block` or `cpu.yieldWith`. Throws if stuck. */
  readonly run: (cpu: Processor, ...operands: Value[]) => Value | undefined;
}

export function definePrimitive(name: string, role: Role, run: Primitive["run"]): Primitive {
  return { name, role, effect: EFFECTS[role], run };
}

export function definePrimitives<Name extends string>(
  role: Role,
  runs: Readonly<Record<Name, Primitive["run"]>>,
): Record<Name, Primitive> {
  const names = Object.keys(runs) as Name[];
  const entries = names.map((name) => [name, definePrimitive(name, role, runs[name])]);
  return Object.fromEntries(entries);
}

/** All that a host needs before it knows whether a program makes remote calls. */
import type { HostArities } from "../../interpreter/core/primitives.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";

export const CALL_PRIMITIVE = "@";
export const ATTEMPT_PRIMITIVE = "__remote_attempt";

/** `@` is syntax, and needs no entry. */
export const REMOTE_ARITIES: HostArities = new Map([[ATTEMPT_PRIMITIVE, 3]]);

export function makesRemoteCalls({ tables: { hostPrimitives } }: CompiledProgram): boolean {
  return hostPrimitives.has(CALL_PRIMITIVE) || hostPrimitives.has(ATTEMPT_PRIMITIVE);
}

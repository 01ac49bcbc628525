/** What can be said about contracts. This much is loaded even for a program that has none. */
import type { CompiledProgram } from "../../interpreter/compiler/compile.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { CONTRACT_NAMES } from "../../logic/contracts/vocabulary.js";

export interface ContractOptions {
  /** What a broken contract does: nothing, a report, or by default the end of the run. */
  readonly contracts?: "off" | "warn" | "enforce";
  /** Makes it a violation to send to an address that has no protocol. */
  readonly strict?: boolean;
}

export function checkContractOptions({ contracts = "enforce" }: ContractOptions): void {
  if (["off", "warn", "enforce"].includes(contracts)) return;
  const message = "the option `contracts` must be off, warn or enforce";
  throw new AnerisError({ kind: "usage", message });
}

export function needsContracts({ tables }: CompiledProgram, { strict }: ContractOptions): boolean {
  return (
    strict === true || [...tables.hostPrimitives.keys()].some((name) => CONTRACT_NAMES.has(name))
  );
}

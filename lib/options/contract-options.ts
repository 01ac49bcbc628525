/** What can be said about contracts. This much is loaded even for a program that has none. */
import type { CompiledProgram } from "../../interpreter/compiler/compile.js";
import { CONTRACT_NAMES } from "../../logic/contracts/vocabulary.js";
import { checkChoice } from "./option-checks.js";

export const CONTRACT_MODES = ["off", "warn", "enforce"] as const;

export interface ContractOptions {
  /** What a broken contract does: nothing, a report, or by default the end of the run. */
  readonly contracts?: (typeof CONTRACT_MODES)[number];
  /** Makes it a violation to send to an address that has no protocol. */
  readonly strict?: boolean;
}

export function checkContractOptions({ contracts }: ContractOptions): void {
  checkChoice("contracts", contracts, CONTRACT_MODES);
}

export function needsContracts({ tables }: CompiledProgram, { strict }: ContractOptions): boolean {
  return (
    strict === true || [...tables.hostPrimitives.keys()].some((name) => CONTRACT_NAMES.has(name))
  );
}

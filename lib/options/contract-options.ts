/** What can be said about contracts. This much is loaded even for a program that has none. */
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { CONTRACT_NAMES } from "../../logic/contracts/vocabulary.js";
import type { OptionTable } from "./declaration.js";
import { oneOf, onOrOff } from "./kinds.js";

const CONTRACT_MODES = ["off", "warn", "enforce"] as const;

export interface ContractOptions {
  /** What a broken contract does: nothing, a report, or by default the end of the run. */
  readonly contracts?: (typeof CONTRACT_MODES)[number];
  /** Makes it a violation to send to an address that has no protocol. */
  readonly strict?: boolean;
}

export const CONTRACT_OPTIONS: OptionTable<ContractOptions> = {
  contracts: {
    kind: oneOf(CONTRACT_MODES),
    flag: "--contracts <mode>",
    help: "what a broken contract does (default: enforce)",
  },
  strict: {
    kind: onOrOff,
    flag: "--strict",
    help: "make it a violation to send to an address that has no protocol",
  },
};

export function needsContracts({ tables }: CompiledProgram, { strict }: ContractOptions): boolean {
  return (
    strict === true || [...tables.hostPrimitives.keys()].some((name) => CONTRACT_NAMES.has(name))
  );
}

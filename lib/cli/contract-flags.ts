/** The flags that say how `run`, `test` and `check` treat contracts. */
import { Option, type Command } from "commander";
import { CONTRACT_MODES, type ContractOptions } from "../options/contract-options.js";

/** Their values have the names and types of the API's options. */
export type ContractFlags = ContractOptions;

export function addContractFlags(command: Command): Command {
  const mode = new Option("--contracts <mode>", "what a broken contract does (default: enforce)");
  return command
    .addOption(mode.choices(CONTRACT_MODES))
    .option("--strict", "make it a violation to send to an address that has no protocol");
}

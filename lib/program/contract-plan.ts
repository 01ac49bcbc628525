import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { ContractPlan, type ContractSettings } from "../../logic/contracts/plan.js";
import { DiskSchemas } from "../files/schema-files.js";
import { CONTRACT_OPTIONS, needsContracts } from "../options/contract-options.js";
import type { ContractOptions } from "../options/contract-options.js";
import { checkValues } from "../options/option-checks.js";

/** Once for a program, however many runs follow. `undefined` if there is nothing to check. */
export function planContracts(
  program: CompiledProgram,
  options: ContractOptions & { readonly directory?: string },
  world: ContractSettings["world"],
  hostProtocols?: ContractSettings["hostProtocols"],
): ContractPlan | undefined {
  // They may come from a trace.
  checkValues(CONTRACT_OPTIONS, options);
  if (!hostProtocols && !needsContracts(program, options)) return undefined;
  const { contracts: mode = "enforce", strict = false } = options;
  return new ContractPlan(program, {
    mode,
    strict,
    world,
    hostProtocols,
    schemas: new DiskSchemas(options.directory),
  });
}

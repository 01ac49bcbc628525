/** Repeats a counterexample of `aneris check`. */
import { compile } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import type { MachineOptions } from "../../interpreter/runtime/machine.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { checkSearchChoices, type SearchChoices } from "../../logic/search/replay-choices.js";
import { replayCounterexample } from "../../logic/search/replay.js";
import { planContracts } from "../program/contract-plan.js";
import { machineOptions, type ProgramOptions } from "../program/program.js";
import type { Replayed, Replayer, ReplayerOptions } from "./replayer.js";

export function searchedMachine(
  program: Program,
  options: ProgramOptions & { readonly ip?: string },
): MachineOptions {
  const ip = options.ip && bytesFromText(options.ip);
  return { ...machineOptions(program, options), ip };
}

export function replayChoices(
  program: Program,
  options: ReplayerOptions,
  choices: SearchChoices,
): Replayed {
  const compiled = compile(program, { optimisation: options.optimisation });
  const setup = {
    machine: searchedMachine(program, options),
    recovery: options.recovery ?? "none",
    contracts: planContracts(compiled, options, "searched"),
  };
  return replayCounterexample(compiled, setup, choices);
}

export const replaySearch: Replayer = (program, options, choices) =>
  replayChoices(program, options, checkSearchChoices(choices));

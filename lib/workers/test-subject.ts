/** Readies a program for simulation, in the same way for a campaign, its workers and a replay. */
import { compile } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { replayScenario, shrinkScenario } from "../../logic/testing/replay.js";
import { checkScenario } from "../../logic/testing/scenario.js";
import { isDisturbance } from "../../logic/testing/shrink.js";
import { Subject, type SubjectExtension } from "../../logic/testing/subject.js";
import { ServicePlan } from "../../net/simulation/node-services.js";
import { simulatedExternals } from "../bridge/simulated-externals.js";
import { planContracts } from "../program/contract-plan.js";
import { machineOptions } from "../program/program.js";
import type { Replayer, ReplayerOptions } from "../replay/replayer.js";

export function prepareSubject(
  program: Program,
  options: ReplayerOptions,
  extend?: (compiled: CompiledProgram) => SubjectExtension[],
): Subject {
  const compiled = compile(program, { isInstrumented: true, optimisation: options.optimisation });
  const ip = options.ip && bytesFromText(options.ip);
  const extensions = extend?.(compiled);
  const contracts = planContracts(compiled, options, "simulated");
  return new Subject(
    compiled,
    { ...machineOptions(program, options), ip },
    contracts,
    new ServicePlan(compiled, options.recovery, contracts?.coverage),
    extensions,
  );
}

/** The same, with its scripts and externals. The code for scripts is loaded only if there are any. */
export async function prepareWhole(program: Program, options: ReplayerOptions): Promise<Subject> {
  const { nodes, functions = {} } = options;
  const scripts = nodes && (await import("../scripts/script-nodes.js"));
  return prepareSubject(program, options, (compiled) => [
    ...(scripts ? [new scripts.ScriptNodes(compiled, options)] : []),
    ...(options.externals ? [simulatedExternals(functions)] : []),
  ]);
}

export const replaySimulation: Replayer = async (program, options, choices, pacer) =>
  replayScenario(await prepareWhole(program, options), choices, pacer);

/** Goes on shrinking where `aneris test` stopped, with a larger budget. */
export const shrinkSimulation: Replayer = async (program, options, choices, pacer) => {
  const subject = await prepareWhole(program, options);
  const scenario = checkScenario(choices);
  const found = await shrinkScenario(subject, scenario, pacer);
  if (!found) return replayScenario(subject, choices, pacer);
  const [from, to] = [scenario, found.scenario].map(
    ({ departures }) => departures.filter(isDisturbance).length,
  );
  const { recording, failure, isFullyShrunk: isDone } = found;
  return {
    recording,
    failure,
    choices: { ...choices, ...found.scenario },
    shrinking: { from, to, isDone },
  };
};

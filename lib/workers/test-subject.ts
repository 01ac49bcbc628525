/** Readies a program for simulation, in the same way for a campaign, its workers and a replay. */
import { compile } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { replayScenario, shrinkScenario } from "../../logic/testing/replay.js";
import { checkScenario } from "../../logic/testing/scenario.js";
import { isDisturbance } from "../../logic/testing/shrink.js";
import { Subject } from "../../logic/testing/subject.js";
import { ServicePlan } from "../../net/simulation/node-services.js";
import { planContracts } from "../program/contract-plan.js";
import { machineOptions } from "../program/program.js";
import type { Replayer, ReplayerOptions } from "../replay/replayer.js";

export function prepareSubject(program: Program, options: ReplayerOptions): Subject {
  const compiled = compile(program, { isInstrumented: true, optimisation: options.optimisation });
  const ip = options.ip && bytesFromText(options.ip);
  const contracts = planContracts(compiled, options, "simulated");
  return new Subject(
    compiled,
    { ...machineOptions(program, options), ip },
    contracts,
    new ServicePlan(compiled, options.recovery, contracts?.coverage),
  );
}

export const replaySimulation: Replayer = (program, options, choices, pacer) =>
  replayScenario(prepareSubject(program, options), choices, pacer);

/** Goes on shrinking where `aneris test` stopped, with a larger budget. */
export const shrinkSimulation: Replayer = async (program, options, choices, pacer) => {
  const subject = prepareSubject(program, options);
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

/** Readies a program for simulation, in the same way for a campaign, its workers and a replay. */
import { compile } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { replayScenario } from "../../logic/testing/replay.js";
import { Subject } from "../../logic/testing/subject.js";
import { ServicePlan } from "../../net/simulation/node-services.js";
import { planContracts } from "../program/contract-plan.js";
import { machineOptions } from "../program/program.js";
import type { Replayer, ReplayerOptions } from "../replay/replayer.js";

export function prepareSubject(program: Program, options: ReplayerOptions): Subject {
  const compiled = compile(program, { isInstrumented: true });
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

import { availableParallelism } from "node:os";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { UNCHECKED_EVENTUALLY } from "../../logic/contracts/vacuity.js";
import { describeSlip, findSlips } from "../../logic/lint/lint.js";
import type { Calibration } from "../../logic/testing/calibration.js";
import { Campaign } from "../../logic/testing/campaign.js";
import {
  confirmCounterexample,
  findCounterexample,
  type TestCounterexample,
} from "../../logic/testing/counterexample.js";
import { Divergence } from "../../logic/testing/determinism.js";
import { DEFAULT_MAX_JOBS } from "../../logic/testing/limits.js";
import { Runs, type RunSettings } from "../../logic/testing/runs.js";
import { CampaignWarnings } from "../../logic/testing/warnings.js";
import { assembleTrace } from "../../logic/trace/assemble.js";
import { tellStory } from "../../logic/trace/story.js";
import { checkFaultOption } from "../../net/faults/plan-schema.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { freshSeed } from "../../net/random/seeded-random.js";
import { FAULT_NAMES } from "../../net/simulation/choices.js";
import type { Script } from "../../net/simulation/script.js";
import { Pacer } from "../../net/time/pacer.js";
import { externalArities } from "../bridge/externals.js";
import { reportCoverage } from "../files/coverage-file.js";
import { saveTrace } from "../files/trace-file.js";
import { scriptsOf } from "../options/node-options.js";
import { checkOptions } from "../options/option-checks.js";
import type { FailureSize, TestOptions, TestResult } from "../options/test-options.js";
import { TEST_OPTIONS } from "../options/test-options.js";
import { loadWhole, type ProgramSource } from "../program/program.js";
import { withScripts } from "../program/with-scripts.js";
import { describeProgram, type TracedProgram } from "../replay/traced-program.js";
import { prepareWhole } from "../workers/test-subject.js";
import { affordableJobs, ThreadPool } from "../workers/thread-pool.js";

/** A plan takes the place of the seed's own mix, unless it is only about clocks. */
function leavesNetworkAlone(plan: FaultPlan | undefined): boolean {
  if (!plan) return true;
  const fields = Object.keys(plan).filter((name) => name !== "version" && name !== "$schema");
  return fields.length > 0 && fields.every((name) => name === "clockSkew" || name === "clockDrift");
}

function settingsOf({ isSystem }: Program, options: TestOptions): RunSettings {
  const { seed = freshSeed(), liveness = false, maxSteps, maxTimeMs, timerLagMs } = options;
  const faults = options.faults === false ? {} : options.faults && checkFaultOption(options.faults);
  if (
    isSystem &&
    faults?.nodes?.some(({ node, crash }) => node === SYSTEM_IP && crash !== undefined)
  ) {
    throw usageError("the system node cannot crash", "name a node that the program starts");
  }
  if (isSystem && options.crashNodes?.includes(SYSTEM_IP))
    throw usageError("the system node cannot crash", "name a node that the program starts");
  if (options.nodes && options.recovery === "checkpoint")
    throw usageError(
      "a script cannot resume from a checkpoint",
      "it restarts, and finds the files that it wrote",
    );
  if (options.crashNodes && !options.crashes)
    throw usageError("--crash-nodes does nothing without --crashes");
  const mixes = options.faults !== false && (options.mix || leavesNetworkAlone(faults));
  const [crashes, crashNodes] = [options.crashes, options.crashNodes?.map(bytesFromText)];
  const clocks = { clockSkew: options.clockSkewMs, clockDrift: options.clockDrift };
  const given = Object.entries(clocks).filter(([, value]) => value !== undefined);
  const plan = given.length > 0 ? { ...faults, ...Object.fromEntries(given) } : faults;
  return {
    seed,
    faults: plan,
    mixes,
    crashes,
    crashNodes,
    liveness,
    maxSteps,
    maxTimeMs,
    timerLagMs,
  };
}

function countDepartures(script: Script): FailureSize {
  const count = (type: string): number => script.filter((each) => each.type === type).length;
  const [switches, draws] = [count("switch") + count("timer"), count("rand")];
  return { faults: script.length - switches - draws, switches, draws };
}

/** The program, which may be left out if there are scripts, and those. */
async function loadSubject(
  given: ProgramSource | undefined,
  options: TestOptions,
): Promise<[Program, TracedProgram]> {
  const nodes = scriptsOf(options);
  const source = given ?? (nodes && { text: "()", name: "<scripts>" });
  const arities = externalArities(options.externals ?? {});
  const own = loadWhole(source as ProgramSource, options, arities);
  const stranger = options.waitFor?.find((ip) => !nodes || !Object.hasOwn(nodes, ip));
  if (stranger)
    throw usageError(
      `--wait-for names ${stranger}, which no --node does`,
      "a program names its own nodes with `wait_for`",
    );
  const entries = Object.values(nodes ?? {}).map(({ script }) => script);
  const scripts = nodes
    ? (await import("../scripts/modules/resolution.js")).findOwnScripts(entries)
    : [];
  const program = withScripts(own, scripts, options.ip);
  return [
    program,
    describeProgram(source as ProgramSource, program, { ...options, nodes }, arities),
  ];
}

/**
 * Runs a program many times on a simulated network, each time with other faults and another
 * schedule. A run that fails is a result, shrunk and explained; a program that cannot be loaded,
 * or a bad option, rejects with an `AnerisError`.
 */
export async function testProgram(
  source: ProgramSource | undefined,
  options: TestOptions = {},
): Promise<TestResult> {
  options = checkOptions("testProgram", TEST_OPTIONS, options);
  const { shard } = options;
  const jobs = affordableJobs(options.jobs ?? Math.min(availableParallelism(), DEFAULT_MAX_JOBS));
  const [program, traced] = await loadSubject(source, options);
  const settings = settingsOf(program, options);
  const runs = new Runs(
    await prepareWhole(program, { ...traced.program, functions: options.externals }),
    settings,
  );
  const campaignWarnings = new CampaignWarnings(runs, Object.keys(options.params ?? {}));
  const startWorkers = (calibration: Calibration): ThreadPool =>
    new ThreadPool(jobs - 1, { traced, settings, calibration });
  const campaign = new Campaign(runs, {
    runs: options.runs,
    shard,
    durationMs: options.durationMs,
    // A function cannot be sent to another thread.
    startWorkers: jobs > 1 && !traced.program.externals ? startWorkers : undefined,
    inspect: campaignWarnings.inspect,
  });
  const { tally } = campaign;
  const pacer = new Pacer(options.signal, options.timeoutMs, () => {
    const phase = tally.failed === undefined ? "running" : "shrinking";
    options.onProgress?.({ phase, runs: tally.runs, share: tally.progress });
  });

  const reason = await campaign.run(pacer);
  const warnings = [
    ...program.warnings,
    ...program.declaredOrders.warnings,
    // Scripts make nodes, labels and operations that the analysis cannot see.
    ...(traced.program.nodes ? [] : findSlips(program).map(describeSlip)),
    ...campaignWarnings.of(tally, options.runs === undefined && !reason),
    ...tally.warnings,
  ];
  if (!settings.liveness && runs.subject.program.tables.hostPrimitives.has("eventually"))
    warnings.push(UNCHECKED_EVENTUALLY);
  const counts = {
    seed: settings.seed,
    runs: tally.runs,
    completed: tally.completed,
    waiting: tally.quiet,
    cutOff: tally.cut,
    delivered: tally.delivered,
    faults: FAULT_NAMES.filter((name) => tally.coverage.of("fault").has(name)),
    coverage: reportCoverage(runs.subject.program, tally.coverage, options.coverage),
    lastNovelRun: tally.lastNovelRun,
    unreached: [...tally.sometimes].flatMap(([name, isReached]) => (isReached ? [] : name)),
    warnings,
  };
  if (reason) return { verdict: "unknown", reason, ...counts };
  if (tally.failed === undefined) return { verdict: "ok", ...counts, saturated: tally.isStale };

  const run = tally.failed.index + 1;
  const failing = { runs, recipe: tally.failed, calibration: campaign.calibration };
  let found: TestCounterexample;
  try {
    found = await (tally.witness
      ? confirmCounterexample(failing, pacer, tally.witness)
      : findCounterexample(failing, pacer, campaign.exhaustion));
  } catch (error) {
    if (!(error instanceof Divergence)) throw error;
    return {
      verdict: "unknown",
      reason: "nondeterministic",
      run,
      divergence: error.message,
      ...counts,
    };
  }
  const { scenario, failure, recording, original, isFullyShrunk } = found;
  const choices = { kind: "simulation", seed: settings.seed, run, ...scenario };
  const trace = assembleTrace({ command: "test", ...traced, choices, recording, failure });
  return {
    verdict: "failed",
    failure: new AnerisError(failure),
    trace: saveTrace(trace, options.trace, (warning) => warnings.push(warning)),
    ...counts,
    run,
    found: countDepartures(original),
    shrunk: countDepartures(scenario.departures),
    isFullyShrunk,
    story: tellStory(trace),
  };
}

import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Pacer } from "../../net/time/pacer.js";
import type { Recording } from "../trace/assemble.js";
import type { Recorder } from "../trace/recorder.js";
import { MIN_LIVENESS_STEPS } from "./limits.js";
import { checkScenario, choicesOf } from "./scenario.js";
import { throwIfRefused, type Subject } from "./subject.js";

/** Repeats the scenario that a trace holds. */
export async function replayScenario(
  subject: Subject,
  data: unknown,
  pacer: Pacer,
): Promise<{ recording: Recording; failure?: Diagnostic }> {
  const scenario = checkScenario(data);
  const { bounds } = scenario;
  const { failure, ending, recorder } = await subject.run(choicesOf(scenario), bounds, pacer, { isRecorded: true });
  const { recording } = recorder as Recorder;
  throwIfRefused(failure);
  if (ending !== "cut" || failure?.kind !== "liveness") return { recording, failure };
  // The trace's bound is short, to keep the trace so. A mended program may need longer.
  const generous = { ...bounds, maxSteps: Math.max(bounds.maxSteps, MIN_LIVENESS_STEPS) };
  const longer = await subject.run(choicesOf(scenario), generous, pacer);
  return { recording, failure: longer.failure && failure };
}

import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source } from "../../interpreter/diagnostics/source.js";
import {
  counterexampleOf,
  explain,
  type Counterexample,
} from "../../logic/histories/counterexample.js";
import { readHistory } from "../../logic/histories/history.js";
import { splitByKey, type Interpretation } from "../../logic/histories/interpretation.js";
import {
  DEFAULT_MEMORY_MIB,
  DEFAULT_TIMEOUT_MS,
  MAX_HISTORY_BYTES,
  MAX_MEMORY_MIB,
} from "../../logic/histories/limits.js";
import { keyValue } from "../../logic/histories/models/key-value.js";
import { register } from "../../logic/histories/models/register.js";
import { checkParts, type Budget, type StopReason } from "../../logic/linearizability/check.js";
import { historyTrace } from "../../logic/trace/history-trace.js";
import { MAX_TIMER_MS } from "../../net/units/duration.js";
import { normalizeText, readTextFile } from "../files/text-file.js";
import { saveTrace, type TraceTarget } from "../files/trace-file.js";
import type { ProgramOptions, ProgramSource } from "../hosting/program.js";

export interface LinearizeOptions extends Pick<ProgramOptions, "include" | "params"> {
  /** Give either this or `spec`. */
  readonly model?: "register" | "kv";
  /** A program that makes a `spec`; `include` and `params` are for loading it. */
  readonly spec?: ProgramSource;
  /** How long the search may take; a minute by default. */
  readonly timeoutMs?: number;
  /** How much the search may remember; 512 by default. */
  readonly maxMemoryMiB?: number;
  /** Saves a failure's trace at this path or, if `true`, under `.aneris/`. */
  readonly trace?: TraceTarget;
  /** Ends the search with the verdict "unknown". */
  readonly signal?: AbortSignal;
}

export type LinearizeResult = {
  readonly operations: number;
  readonly keys: number;
  /** How many configurations the search explored. */
  readonly states: number;
} & (
  | { readonly verdict: "ok" }
  | {
      readonly verdict: "failed";
      readonly failure: AnerisError;
      readonly counterexample: Counterexample;
      /** The path of the saved trace, or why it could not be saved. */
      readonly trace?: string;
      readonly warnings?: readonly string[];
    }
  | { readonly verdict: "unknown"; readonly reason: StopReason; readonly undecidedKeys: number }
);

function usageError(message: string): AnerisError {
  return new AnerisError({ kind: "usage", message });
}

async function interpretationOf(
  options: LinearizeOptions,
): Promise<Interpretation<unknown, unknown, unknown>> {
  const { model, spec, include, params, signal, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  if (spec !== undefined) {
    if (model !== undefined) throw usageError("give a model or a spec, but not both");
    const { loadSpec } = await import("../hosting/spec-file.js");
    return loadSpec(spec, {
      include,
      params,
      signal,
      timeoutMs: Math.min(timeoutMs, MAX_TIMER_MS),
    });
  }
  if (model === "register") return register;
  if (model === "kv") return keyValue;
  throw usageError(`the model must be "register" or "kv", not ${JSON.stringify(model)}`);
}

function budgetOf(options: LinearizeOptions): Budget {
  const { timeoutMs = DEFAULT_TIMEOUT_MS, maxMemoryMiB = DEFAULT_MEMORY_MIB, signal } = options;
  if (!(timeoutMs >= 0)) throw usageError("timeoutMs must be a number, 0 or more");
  if (!(maxMemoryMiB > 0 && maxMemoryMiB <= MAX_MEMORY_MIB)) {
    throw usageError(`maxMemoryMiB must be above 0 and at most ${MAX_MEMORY_MIB}`);
  }
  return { timeoutMs, maxMemoryBytes: maxMemoryMiB * 2 ** 20, signal };
}

function sourceOf(history: string | { readonly text: string }): Source {
  if (typeof history === "string") {
    return { name: history, text: readTextFile(history, MAX_HISTORY_BYTES) };
  }
  if (typeof history?.text !== "string") throw usageError("the history must be a path or { text }");
  return { name: "<text>", text: normalizeText(history.text) };
}

/**
 * Checks a recorded history, given as a path or as text. A history that is not linearizable is a
 * result; one that is malformed or empty rejects with an `AnerisError`.
 */
export async function linearize(
  history: string | { readonly text: string },
  options: LinearizeOptions,
): Promise<LinearizeResult> {
  const interpretation = await interpretationOf({ ...options });
  const budget = budgetOf(options);
  const recorded = readHistory(sourceOf(history));
  const parts = splitByKey(recorded, interpretation);
  const found = await checkParts(parts, budget);
  const counts = { operations: recorded.length, keys: parts.length, states: found.explored };
  if (found.verdict === "ok") return { verdict: "ok", ...counts };
  if (found.verdict === "unknown") {
    return { verdict: "unknown", ...counts, reason: found.reason, undecidedKeys: found.undecided };
  }
  const part = parts[found.part];
  const counterexample = counterexampleOf(part, found.violation, interpretation);
  const { end } = part.operations[counterexample.unplaced].recorded;
  const failure = new AnerisError(explain(counterexample, end?.span));
  const result = { verdict: "failed", ...counts, failure, counterexample } as const;
  if (!options.trace) return result;
  const operations = part.operations.map((operation) => operation.recorded);
  const warnings: string[] = [];
  const evidence = historyTrace(counterexample, operations, failure.diagnostic);
  const trace = saveTrace(evidence, options.trace, (warning) => warnings.push(warning));
  return trace === undefined ? { ...result, warnings } : { ...result, trace };
}

import { fileURLToPath } from "node:url";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source } from "../../interpreter/diagnostics/source.js";
import { hasTupleKeys, withTupleKeys } from "../../logic/histories/conventions.js";
import { counterexampleOf, explain } from "../../logic/histories/counterexample.js";
import type { HistoryCounterexample } from "../../logic/histories/counterexample.js";
import { isPair, type Datum } from "../../logic/histories/datum.js";
import { EdnReader } from "../../logic/histories/edn.js";
import { readHistory } from "../../logic/histories/history.js";
import { splitByKey, type Interpretation } from "../../logic/histories/interpretation.js";
import {
  DEFAULT_MEMORY_MIB,
  DEFAULT_TIMEOUT_MS,
  MAX_HISTORY_BYTES,
} from "../../logic/histories/limits.js";
import { keyValue } from "../../logic/histories/models/key-value.js";
import { multiRegister } from "../../logic/histories/models/multi-register.js";
import { mutex } from "../../logic/histories/models/mutex.js";
import { register } from "../../logic/histories/models/register.js";
import { checkParts } from "../../logic/linearizability/check.js";
import type { Budget, LinearizabilityStopReason } from "../../logic/linearizability/check.js";
import { historyTrace } from "../../logic/trace/history-trace.js";
import { hasRoom, HeapGuard, OutOfMemory, requireRoom } from "../../net/heap/heap-guard.js";
import { normalizeText, readTextFile } from "../files/text-file.js";
import { saveTrace } from "../files/trace-file.js";
import { LINEARIZE_OPTIONS, type LinearizeOptions } from "../options/history-options.js";
import { checkOptions, refuseOption } from "../options/option-checks.js";

/** A file's path, or the text of a history. */
export type HistorySource = string | URL | { readonly text: string; readonly name?: string };

export type LinearizeResult = {
  readonly operations: number;
  readonly keys: number;
  /** Each value was read as `[key value]`. */
  readonly hasTupleKeys: boolean;
  /** How many configurations the search explored. */
  readonly states: number;
  readonly warnings: readonly string[];
} & (
  | { readonly verdict: "ok" }
  | {
      readonly verdict: "failed";
      readonly failure: AnerisError;
      readonly counterexample: HistoryCounterexample;
      /** Where the trace was saved, if that was asked for. */
      readonly trace?: string;
    }
  | {
      readonly verdict: "unknown";
      readonly reason: LinearizabilityStopReason;
      readonly undecidedKeys: number;
    }
);

/** What an operation takes in a counterexample, and in its trace. */
const SHOWN_BYTES = 300;
const TRACED_BYTES = 1500;

function initialOf(text: string | number): Datum {
  const reader = new EdnReader(
    { name: "--initial", text: String(text) },
    new HeapGuard("read --initial"),
  );
  const initial = reader.read();
  return reader.peek() === "" ? initial : refuseOption("initial", "one value in EDN");
}

/** What may explain a failure, other than the system under test. */
function hintFor(
  { operations, prefix }: HistoryCounterexample,
  options: LinearizeOptions,
  arePairs: boolean,
): string | undefined {
  if (arePairs) return "if each value is [key value], give --keys tuples";
  const isAtStart = prefix.every((index) => /^(read|get)\b/.test(operations[index].text));
  const mayDiffer =
    isAtStart &&
    options.initial === undefined &&
    options.spec === undefined &&
    options.model !== "mutex";
  return mayDiffer
    ? "if the test began with another value than nil, give it with --initial"
    : undefined;
}

async function interpretationOf(
  options: LinearizeOptions,
  warn: (message: string) => void,
): Promise<Interpretation<unknown, unknown, unknown>> {
  const {
    model,
    spec,
    include,
    params,
    signal,
    strictCas,
    timeoutMs = DEFAULT_TIMEOUT_MS,
  } = options;
  if (spec !== undefined) {
    if (model !== undefined) throw usageError("give a model or a spec, but not both");
    if (options.initial !== undefined) throw usageError("a spec has its own initial state");
    const { loadSpec } = await import("../program/spec-file.js");
    return loadSpec(spec, { include, params, signal, timeoutMs, strictCas }, warn);
  }
  for (const name of Object.keys(params ?? {}))
    warn(`only a spec could read the parameter ${name}`);
  const settings = {
    strictCas,
    initial: options.initial === undefined ? undefined : initialOf(options.initial),
  };
  if (model === "register" || model === "cas-register") return register(settings);
  if (model === "multi-register") return multiRegister(settings);
  if (model === "mutex") return mutex(settings);
  if (model === "kv") return keyValue(settings);
  return refuseOption("model", "register, multi-register, mutex or kv, unless there is a `spec`");
}

function budgetOf(options: LinearizeOptions): Budget {
  const { timeoutMs = DEFAULT_TIMEOUT_MS, maxMemoryMiB = DEFAULT_MEMORY_MIB, signal } = options;
  return {
    timeoutMs,
    maxMemoryBytes: maxMemoryMiB * 2 ** 20,
    signal,
    onProgress: options.onProgress,
  };
}

function sourceOf(history: HistorySource): Source {
  if (history instanceof URL) return sourceOf(fileURLToPath(history));
  if (typeof history === "string") {
    return { name: history, text: readTextFile(history, MAX_HISTORY_BYTES) };
  }
  if (typeof history?.text !== "string")
    throw usageError("give the history as a path, or as its text");
  return { name: history.name ?? "<text>", text: normalizeText(history.text) };
}

/**
 * Checks a recorded history, given as a path or as text. A history that is not linearizable is a
 * result; one that is malformed or empty rejects with an `AnerisError`.
 */
export async function linearize(
  history: HistorySource,
  options: LinearizeOptions = {},
): Promise<LinearizeResult> {
  options = checkOptions("linearize", LINEARIZE_OPTIONS, options);
  const budget = budgetOf(options);
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const interpretation = await interpretationOf(options, warn);
  const recorded = readHistory(sourceOf(history));
  const mayGuess =
    (options.keys ?? (options.spec === undefined ? "auto" : "none")) === "auto" &&
    options.model !== "kv";
  const isKeyed = options.keys === "tuples" || (mayGuess && hasTupleKeys(recorded));
  const parts = splitByKey(isKeyed ? recorded.map(withTupleKeys) : recorded, interpretation);
  if (!recorded.some(({ end }) => end?.type === "ok"))
    warn("no operation succeeded, so the history shows nothing");
  const found = await checkParts(parts, budget);
  const counts = {
    operations: recorded.length,
    keys: parts.length,
    hasTupleKeys: isKeyed,
    states: found.explored,
    warnings,
  };
  if (found.verdict === "ok") return { verdict: "ok", ...counts };
  if (found.verdict === "unknown") {
    return { verdict: "unknown", ...counts, reason: found.reason, undecidedKeys: found.undecided };
  }
  const part = parts[found.part];
  requireRoom("show why the history is not linearizable", part.operations.length * SHOWN_BYTES);
  const counterexample = counterexampleOf(part, found.violation, interpretation);
  const { end } = part.operations[counterexample.unplaced].recorded;
  const arePairs =
    mayGuess &&
    !isKeyed &&
    recorded.every(
      ({ call: { f, value = null } }) => f === "read" || (f === "write" && isPair(value)),
    ) &&
    recorded.some(({ call }) => call.f === "write");
  const failure = new AnerisError({
    ...explain(counterexample, end?.span),
    hint: hintFor(counterexample, options, arePairs),
  });
  const result = { verdict: "failed", ...counts, failure, counterexample } as const;
  if (!options.trace) return result;
  if (!hasRoom(part.operations.length * TRACED_BYTES))
    return { ...result, warnings: [new OutOfMemory("write the trace").message] };
  const operations = part.operations.map((operation) => operation.recorded);
  const evidence = historyTrace(counterexample, operations, failure.diagnostic);
  return { ...result, trace: saveTrace(evidence, options.trace, warn) };
}

/** Gives a recorded history its meaning by a spec written in AnerisLang. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { preview } from "../../interpreter/values/show.js";
import { listOf, NONE, recordOf, UNIT, Variant } from "../../interpreter/values/value.js";
import type { Value } from "../../interpreter/values/value.js";
import { Coverage } from "../../net/coverage/coverage.js";
import { Broken, Sandbox } from "../contracts/sandbox.js";
import type { ModelSettings } from "../histories/conventions.js";
import { canonical, isList, isMap, type Datum } from "../histories/datum.js";
import type { HistoryEvent } from "../histories/history.js";
import { interpreted, type Interpretation } from "../histories/interpretation.js";
import { malformed } from "../histories/record.js";
import type { HistoryOperation, Model } from "../linearizability/model.js";
import { keyOf } from "./key.js";
import { SpecState } from "./linearizations.js";
import { describeBrokenStep, same, stepOf, type Spec, type SpecOutcome } from "./spec.js";

/** The results that an end stands for, the plainest first, or that the operation failed. */
type Output = readonly Value[] | "fail";

function valueOfDatum(datum: Datum, span: Span): Value {
  if (datum === null) return NONE;
  if (typeof datum === "string") return bytesFromText(datum);
  if (isList(datum)) return listOf(datum.map((item) => valueOfDatum(item, span)));
  if (isMap(datum)) {
    return recordOf(
      Object.entries(datum).map(([name, item]) => [bytesFromText(name), valueOfDatum(item, span)]),
    );
  }
  if (typeof datum === "boolean") return datum;
  if (Number.isSafeInteger(datum)) return datum + 0;
  throw malformed(span, `a spec has no value for ${datum}, which is not an integer`);
}

/** `compare-and-set [1 2]` is `Compare_and_set [1; 2]`, and `read nil` is `Read`. */
function opOf({ f, value = null, span }: HistoryEvent): Value {
  const name = f.replace(/\W/g, "_").replace(/^./, (first) => first.toUpperCase());
  return Variant.of(name, value === null ? undefined : valueOfDatum(value, span));
}

/** Jepsen ends a write with the value written, where a spec would say `()` or `true`. */
function resultsOf(call: HistoryEvent, { value, span }: HistoryEvent): Value[] {
  if (value === undefined) return [UNIT, true];
  const result = valueOfDatum(value, span);
  if (value === null) return [result, UNIT];
  if (canonical(value) !== canonical(call.value ?? null)) return [result];
  return typeof value === "boolean" ? [result, UNIT] : [result, UNIT, true];
}

/** The outcomes that agree with how the operation ended. */
function agreeing(outcomes: SpecOutcome[], state: Value, output: Output | undefined): Value[] {
  const giving = (results: readonly Value[]): Value[] =>
    outcomes
      .filter(({ result }) => results.some((each) => same(each, result)))
      .map((each) => each.state);
  if (output === undefined) return outcomes.map((each) => each.state);
  if (output !== "fail") return giving(output);
  return outcomes.some(({ result }) => typeof result === "boolean") ? giving([false]) : [state];
}

function showOperation({ input, returned }: HistoryOperation<Value, Output>): string {
  if (!returned) return preview(input);
  return `${preview(input)} → ${returned.output === "fail" ? "fail" : preview(returned.output[0])}`;
}

/** `machine` has run the program that made `spec`. */
export function interpretationBy(
  spec: Spec,
  machine: Machine,
  { strictCas }: ModelSettings,
): Interpretation<SpecState, Value, Output> {
  const sandbox = new Sandbox(
    machine,
    { history: () => undefined, seesNode: () => false },
    new Coverage(),
  );
  const model: Model<SpecState, Value, Output> = {
    initial: new SpecState(spec.initial),
    step(state, { input, returned }) {
      const outcomes = stepOf(machine, sandbox, spec, state.value, input);
      if (outcomes instanceof Broken) {
        throw new AnerisError({ kind: "config", ...describeBrokenStep(spec, outcomes) });
      }
      const next = agreeing(outcomes, state.value, returned?.output);
      return next.map((value) => (value === state.value ? state : new SpecState(value)));
    },
    stateKey: (state) => state.key,
    operationKey: ({ input, returned }) => {
      const output = returned?.output ?? "open";
      return keyOf(listOf([input, typeof output === "string" ? output : listOf(output)]));
    },
  };
  // Some histories give a read's result in its call too.
  const readsWithoutOperand =
    !(
      stepOf(machine, sandbox, spec, spec.initial, Variant.of("Read", undefined)) instanceof Broken
    ) && stepOf(machine, sandbox, spec, spec.initial, Variant.of("Read", 0)) instanceof Broken;
  return {
    interpret(recorded) {
      const { call, end } = recorded;
      if (end?.type === "fail" && (end.hasError || !strictCas)) return undefined;
      const output = end?.type === "ok" ? resultsOf(call, end) : "fail";
      return interpreted(
        recorded,
        call.key,
        opOf(call.f === "read" && readsWithoutOperand ? { ...call, value: null } : call),
        output,
      );
    },
    modelFor: () => model,
    showOperation,
    showState: (state) => preview(state.value),
  };
}

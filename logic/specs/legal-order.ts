/**
 * A legal order of what came before an operation that cannot be placed. Checking as the program
 * runs keeps no order, so after a failure the checker of recorded histories is asked for one.
 */
import { preview } from "../../interpreter/values/show.js";
import type { Value } from "../../interpreter/values/value.js";
import type { LegalOrder } from "../contracts/events.js";
import { Broken } from "../contracts/sandbox.js";
import type { Model, HistoryOperation } from "../linearizability/model.js";
import { LinearizationSearch } from "../linearizability/search.js";
import type { SpecStep } from "./placement.js";
import { same } from "./spec.js";
import { SpecState } from "./linearizations.js";

/** The order only adorns a report, which must not wait for it. */
const MAX_ORDER_STEPS = 50_000;

/** `operations` are all that the spec has had since `initial`. `step` may throw a `Broken`. */
export function findLegalOrder(
  operations: readonly HistoryOperation<Value, Value>[],
  unplaced: number,
  initial: Value,
  step: SpecStep,
): LegalOrder | undefined {
  const model: Model<SpecState, Value, Value> = {
    initial: new SpecState(initial),
    step: ({ value }, { input, returned }) =>
      step(value, input)
        .filter(({ result }) => !returned || same(result, returned.output))
        .map(({ state }) => new SpecState(state)),
    stateKey: ({ key }) => key,
  };
  try {
    const outcome = new LinearizationSearch(model, operations).advance(MAX_ORDER_STEPS);
    if (outcome?.verdict !== "failed" || outcome.violation.unplaced !== unplaced) return undefined;
    return { order: outcome.violation.prefix, state: preview(outcome.violation.state.value) };
  } catch (thrown) {
    if (thrown instanceof Broken) return undefined;
    throw thrown;
  }
}

/**
 * What can be seen of a run, in one form for both evaluators: how it ended, its output, its result,
 * and the heap that the result and the labelled references reach, with its sharing and cycles.
 */
import assert from "node:assert/strict";
import { initialConfiguration } from "../../../dist/interpreter/reference/configurations/configuration.js";
import { StepScheduler } from "../../../dist/interpreter/reference/stepper/scheduler.js";
import { showValue } from "../../../dist/interpreter/reference/terms/print.js";
import { constantOf, fieldsOf } from "../../../dist/interpreter/reference/terms/term.js";
import { bytesToText } from "../../../dist/interpreter/values/bytes.js";
import { show } from "../../../dist/interpreter/values/show.js";
import { partsOf } from "../../../dist/interpreter/values/structure.js";
import { Closure, PartialCall, Ref } from "../../../dist/interpreter/values/value.js";
import { execute } from "../../support/engine.js";

/** Past any of these a program is too costly to be worth comparing. */
const MAX_STEPS = 5000;
const MAX_MAGNITUDE = 2n ** 2048n;
const MAX_BYTES = 20_000;

/** `view` says how to read one evaluator's values. */
function describeHeap(result, labels, view) {
  const cells = [];
  const referencesIn = (value) => {
    const identity = view.identity(value);
    if (identity === undefined) return view.parts(value).flatMap(referencesIn);
    const known = cells.findIndex((cell) => view.identity(cell) === identity);
    return [known < 0 ? cells.push(value) - 1 : known];
  };
  const describe = (value) => `${bytesToText(view.show(value))} @${referencesIn(value)}`;
  const heap = [...labels.keys()].sort().map((label) => `${label}: ${describe(labels.get(label))}`);
  const shown = result === undefined ? undefined : describe(result);
  for (const cell of cells) heap.push(describe(view.content(cell)));
  return { result: shown, heap };
}

function isOversized(term) {
  const value = constantOf(term);
  if (typeof value === "string") return value.length > MAX_BYTES;
  return typeof value === "bigint" && (value > MAX_MAGNITUDE || value < -MAX_MAGNITUDE);
}

/** Gives `undefined` for a program that is too costly. `onStep` sees each step. */
export function observeReference(program, onStep) {
  const scheduler = new StepScheduler(initialConfiguration(program), {
    shuffle: false,
    lossy: false,
  });
  const labels = new Map();
  let step = scheduler.next();
  for (let count = 0; step && step.kind !== "stuck"; step = scheduler.next()) {
    if (++count > MAX_STEPS || isOversized(step.reduction.term)) return undefined;
    const { form, parts } = step.before.focus;
    if (form.kind === "primitive" && form.name === "ref_lbl")
      labels.set(constantOf(parts[0]), step.reduction.term);
    onStep?.(step);
  }
  const { result, output, nodes } = scheduler.configuration;
  return {
    end: step?.diagnostic.kind ?? "complete",
    output: bytesToText(output),
    ...describeHeap(result, labels, {
      show: showValue,
      identity: ({ form }) => (form.kind === "reference" ? form.index : undefined),
      content: ({ form }) => nodes.get(form.home).heap[form.index],
      parts: (term) => {
        if (term.form.kind === "record") return fieldsOf(term).map(([, value]) => value);
        return term.form.kind === "function" ? [] : term.parts;
      },
    }),
  };
}

/** `show` would hide a -0, or an integer on the wrong side of the line between number and bigint. */
function assertOneRepresentation(value) {
  if (typeof value === "number")
    assert.ok(Number.isSafeInteger(value) && !Object.is(value, -0), `${value} as a number`);
  if (typeof value === "bigint")
    assert.ok(!Number.isSafeInteger(Number(value)), `${value} as a bigint`);
}

export const MODES = {
  direct: { optimisation: "full" },
  resumed: { optimisation: "full", preempt: true },
  unoptimised: { optimisation: "none" },
  preempted: { preempt: true },
  recovered: { preempt: true, copy: "checkpoint" },
  searched: { preempt: true, copy: "search" },
};

/** Gives a function from a mode to what is seen in it. Modes of one level share the compiled code. */
export function engineObserver(program, run = execute) {
  const compiled = new Map();
  return (mode) => {
    const { optimisation } = MODES[mode];
    const options = { ...MODES[mode], maxSlices: 4 * MAX_STEPS };
    const outcome = run(compiled.get(optimisation) ?? program, options);
    compiled.set(optimisation, outcome.machine.program);
    return describeOutcome(outcome);
  };
}

function describeOutcome({ status, error, stdout, value, machine }) {
  return {
    end: error?.kind ?? status,
    output: stdout,
    ...describeHeap(value, machine.root.labels, {
      show,
      identity: (part) => (part instanceof Ref ? part : assertOneRepresentation(part)),
      content: (reference) => reference.value,
      parts: (part) =>
        typeof part !== "object" || part instanceof Closure || part instanceof PartialCall
          ? []
          : partsOf(part),
    }),
  };
}

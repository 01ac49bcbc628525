/** A spec as a value of the program, and its steps. */
import type { Diagnostic, Note } from "../../interpreter/diagnostics/diagnostic.js";
import { wrongOperand } from "../../interpreter/primitives/operands.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Processor } from "../../interpreter/runtime/processor.js";
import { equal } from "../../interpreter/values/compare.js";
import { describe, preview } from "../../interpreter/values/show.js";
import { reachableResources } from "../../interpreter/values/structure.js";
import { listItems, Pair, RecordValue, Variant } from "../../interpreter/values/value.js";
import type { Value } from "../../interpreter/values/value.js";
import { Broken, type Sandbox } from "../contracts/sandbox.js";

const CONSTRUCTOR = "Spec";
const FIELDS = ["id", "initial", "name", "place", "step"];
const COUNT_CELL = "contracts: specs made";

export interface Spec {
  /** The index of the node that made it, a space, and how many that node had made before. */
  readonly id: string;
  readonly name: string;
  readonly initial: Value;
  readonly step: Value;
  /** Where it was made; see `Places`. */
  readonly place: number;
}

/** What a step allows. */
export interface SpecOutcome {
  readonly result: Value;
  readonly state: Value;
}

/** States, operations and results are compared across nodes and snapshots, so they hold no identity. */
export function dataOperand(cpu: Processor, name: string, value: Value): Value {
  if (typeof value !== "object" || reachableResources([value]).length === 0) return value;
  throw wrongOperand(cpu, name, "data with no reference, socket or lock in it", value);
}

/** Each call makes a state machine of its own, as `ref` makes a reference. */
export function newSpec(cpu: Processor, name: string, initial: Value, step: Value): Value {
  const { cells, index } = cpu.thread.node;
  const count = (cells.get(COUNT_CELL) ?? 0) as number;
  cells.set(COUNT_CELL, count + 1);
  const values = [
    `${index} ${count}`,
    dataOperand(cpu, "spec", initial),
    name,
    cpu.program.places.of(cpu.site),
    step,
  ];
  return Variant.of(CONSTRUCTOR, RecordValue.of(FIELDS, values));
}

export function specOf(value: Value): Spec | undefined {
  const record = value instanceof Variant && value.name === CONSTRUCTOR ? value.payload : undefined;
  if (!(record instanceof RecordValue) || record.names.length !== FIELDS.length) return undefined;
  if (!record.names.every((name, at) => name === FIELDS[at])) return undefined;
  const [id, initial, name, place, step] = record.values();
  const isWellFormed =
    typeof id === "string" && typeof name === "string" && typeof place === "number";
  return isWellFormed ? { id, initial, name, place, step } : undefined;
}

export function specOperand(cpu: Processor, name: string, value: Value): Spec {
  const spec = specOf(value);
  if (spec) return spec;
  throw wrongOperand(cpu, name, "a spec", value, 'make one with `spec "name" init step`');
}

export function same(a: Value, b: Value): boolean {
  return equal({ fuel: 0 }, a, b);
}

export function noteOnSpec(machine: Machine, { place }: Spec, message: string): Note {
  return { message, span: machine.program.tables.sites[machine.program.places.site(place)] };
}

/** What the spec allows for `op` in `state`. */
export function stepOf(
  machine: Machine,
  sandbox: Sandbox,
  spec: Spec,
  state: Value,
  op: Value,
): SpecOutcome[] | Broken {
  const node = machine.nodes[parseInt(spec.id)] ?? machine.root;
  // A pure function is refused before it can ask for anything unseen.
  const answer = sandbox.call(
    { node, site: machine.program.places.site(spec.place), body: spec.step },
    [state, op],
    true,
  ) as Value | Broken;
  const pairs = answer instanceof Broken ? undefined : listItems(answer);
  if (pairs?.every((pair) => pair instanceof Pair)) {
    return pairs.map(({ first, second }) => ({ result: first, state: second }));
  }
  const { problem, notes, hint } =
    answer instanceof Broken
      ? answer
      : new Broken(`gives ${describe(answer)}, which is not a list of (result, state) pairs`);
  const given = `it was given the state ${preview(state)} and the operation ${preview(op)}`;
  return new Broken(problem, [...notes, noteOnSpec(machine, spec, given)], hint);
}

export function describeBrokenStep(
  { name }: Spec,
  { problem, notes, hint }: Broken,
): Omit<Diagnostic, "kind"> {
  return { message: `the step function of ${preview(name)} ${problem}`, notes, hint };
}

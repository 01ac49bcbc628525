/** `aneris/simulator` as a simulated script gets it. `lib/simulator.ts` is what it gets elsewhere. */
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import type { Value } from "../../../interpreter/values/value.js";
import { fromJs, Tuple } from "../../bridge/js-values.js";
import type * as Simulator from "../../simulator.js";
import type { Operation } from "../script-process.js";
import { checkFunction } from "./errors.js";
import { running } from "./running.js";

export function scriptValue(given: unknown): Value {
  return fromJs(given, running(), { arraysAreLists: true });
}

function nameArgument(name: unknown): string {
  if (typeof name === "string") return name;
  throw usageError("the name of a state or a spec must be a string");
}

function begin(spec: string, op: unknown): (result?: unknown) => void {
  const process = running();
  const [operation, at]: [Operation, ReturnType<typeof process.here>] = [
    { spec: nameArgument(spec), op: scriptValue(op) },
    process.here(),
  ];
  let isOpen = true;
  process.perform({ type: "call", operation, at });
  return (result) => {
    if (isOpen) process.perform({ type: "return", operation, result: scriptValue(result), at });
    isOpen = false;
  };
}

export const PROBES: typeof Simulator = {
  isSimulated: true,
  begin,
  tuple: (...parts) => new Tuple(parts),
  operation<Result>(spec: string, op: unknown, work: () => Result): Result {
    const end = begin(spec, op);
    const finish = <Each>(result: Each): Each => (end(result), result);
    const result = work();
    return result instanceof Promise ? (result.then(finish) as Result) : finish(result);
  },
  expose(name, read) {
    checkFunction(read, "read");
    const process = running();
    process.exposed.set(nameArgument(name), { read, at: process.here() });
  },
  note(value) {
    const process = running();
    process.perform({ type: "note", value: scriptValue(value), at: process.here() });
  },
};

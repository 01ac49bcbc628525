/** A single value as text: equal exactly for equal values, and enough to make the value again. */
import type { CompiledProgram } from "../compiler/compile.js";
import type { Value } from "../values/value.js";
import { Node } from "../runtime/node.js";
import { restoreNode } from "./restore.js";
import { flattenValue, snapshotNode, type Cell } from "./snapshot.js";

export function keyOfValue(value: Value): string {
  return JSON.stringify(flattenValue(value));
}

/** Resources come back as empty stand-ins. */
export function valueOfKey(program: CompiledProgram, key: string): Value {
  const cells = JSON.parse(key) as Cell[];
  const empty = snapshotNode(program, new Node(0, ""));
  const state = { ...empty.state, cells, result: cells.length - 1 };
  return restoreNode(program, { ...empty, state }).result as Value;
}

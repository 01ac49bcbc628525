/**
 * A checkpoint is a map from keys to values, and a commit is a list of changes to it. These are the
 * keys; a stored state is opened by later releases, so their meanings never change.
 *
 * | Key                | Value                                                                    |
 * | ------------------ | ------------------------------------------------------------------------ |
 * | `node N`           | `[ip; next thread id; next resource id; result option]`                  |
 * | `global N NAME`    | The value of a top-level variable                                        |
 * | `cell N KEY`       | An entry of `Node.cells`; the same for `label` and `port`                |
 * | `awaited N IP`     | The place of the `wait_for`                                              |
 * | `thread N ID`      | `[waiting; value; operation option; wake-up time option; frames]`        |
 * | `resource N ID`    | Its fields, as `resource-content.ts` stores them                         |
 * | `host 0 KEY`       | Whatever the host keeps beside the nodes                                 |
 */
import type { NODE_MAPS } from "../../interpreter/runtime/node.js";
import { inr, inrPayload, isNone, NONE } from "../../interpreter/values/value.js";
import type { Inr, Value } from "../../interpreter/values/value.js";

export type EntryKind =
  (typeof NODE_MAPS)[keyof typeof NODE_MAPS] | "node" | "global" | "thread" | "resource" | "host";

/** The first byte of each change. */
export const Change = { delete: 0, set: 1 } as const;

/** The first byte of a resource's name: a handle, or a node's index and an id. */
export const Whose = { handle: 0, node: 1 } as const;

export function entryKey(kind: EntryKind, node: number, name: string | number = ""): string {
  return `${kind} ${node} ${name}`;
}

export function parseEntryKey(key: string): [kind: EntryKind, node: number, name: string] {
  const [kind, node] = key.split(" ", 2);
  return [kind as EntryKind, Number(node), key.slice(kind.length + node.length + 2)];
}

export function optionOf(value: Value | undefined): Value {
  return value === undefined ? NONE : inr(value);
}

export function contentOf(option: Value): Value | undefined {
  return isNone(option) ? undefined : inrPayload(option as Inr);
}

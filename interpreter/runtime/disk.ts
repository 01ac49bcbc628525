/**
 * A node's stable storage. `Node.disk` holds what the node sees, as a pair of key and value under
 * the key's text. `Node.unsynced` holds, for each key that has changed since the last sync, the
 * entries that it had before: newest first, so the last is the durable one. A crash leaves each key
 * with one of its entries, which is the same as keeping any subset of the changes.
 */
import { compare, equal, type FuelMeter } from "../values/compare.js";
import { keyOfValue } from "../values/value-key.js";
import { listItems, listOf, NONE, Pair, type Value } from "../values/value.js";
import type { DiskChange } from "./events.js";
import type { Machine } from "./machine.js";
import type { Node } from "./node.js";

/** A key that changes more often between two syncs can go back to its durable entry or a recent one. */
export const MAX_UNSYNCED_VERSIONS = 64;

export function diskKeyText(key: Value): string {
  if (typeof key === "string") return `s${key}`;
  return typeof key === "number" ? `i${key}` : keyOfValue(key);
}

export function readDisk(node: Node, key: Value): Value | undefined {
  return (node.disk.get(diskKeyText(key)) as Pair | undefined)?.second;
}

export function diskKeys(meter: FuelMeter, node: Node): Value[] {
  const keys = Array.from(node.disk.values(), (entry) => (entry as Pair).first);
  return keys.sort((a, b) => compare(meter, a, b));
}

export function writeDisk(
  meter: FuelMeter,
  { disk, unsynced }: Node,
  { key, value }: DiskChange,
): void {
  const text = diskKeyText(key);
  const before = disk.get(text) ?? NONE;
  if (value === undefined) disk.delete(text);
  else disk.set(text, new Pair(key, value));
  const earlier = listItems((unsynced.get(text) as Pair | undefined)?.second ?? NONE) as Value[];
  // Equal entries count once, so that a loop which never syncs has only so many states.
  if (earlier.some((entry) => equal(meter, entry, before))) return;
  if (earlier.length === MAX_UNSYNCED_VERSIONS) earlier.splice(-2, 1);
  unsynced.set(text, new Pair(key, listOf([before, ...earlier])));
}

/** Makes all changes durable, and gives them. */
export function syncDisk({ disk, unsynced }: Node): DiskChange[] {
  const changes: DiskChange[] = [];
  for (const [text, record] of unsynced) {
    changes.push({
      key: (record as Pair).first,
      value: (disk.get(text) as Pair | undefined)?.second,
    });
    unsynced.delete(text);
  }
  return changes;
}

/** For each key that has changed, in a fixed order: the entries that a crash may leave, oldest first. */
function candidatesOf({ disk, unsynced }: Node): [text: string, key: Value, entries: Value[]][] {
  return [...unsynced.keys()].sort().map((text) => {
    const { first: key, second: earlier } = unsynced.get(text) as Pair;
    return [text, key, [disk.get(text) ?? NONE, ...(listItems(earlier) as Value[])].reverse()];
  });
}

/** In how many ways a crash can leave the disk. */
export function crashOutcomeCount(node: Node): bigint {
  return candidatesOf(node).reduce((count, [, , entries]) => count * BigInt(entries.length), 1n);
}

/** Gives `successor` the disk that a crash of `node` leaves. Outcome 0 loses every unsynced change. */
export function crashDisk(machine: Machine, node: Node, successor: Node, outcome: bigint): void {
  const { disk } = successor;
  for (const [text, entry] of node.disk) disk.set(text, entry);
  let rest = outcome;
  for (const [text, key, entries] of candidatesOf(node)) {
    const count = BigInt(entries.length);
    const kept = entries[Number(rest % count)];
    rest /= count;
    if (equal({ fuel: 0 }, kept, entries[entries.length - 1])) continue;
    if (kept === NONE) disk.delete(text);
    else disk.set(text, kept);
    machine.emit?.({
      type: "revert",
      node,
      key,
      value: kept instanceof Pair ? kept.second : undefined,
    });
  }
}

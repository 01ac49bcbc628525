/** Turns a token into the text by which it is compared and stored. */
import type { Machine } from "../../interpreter/runtime/machine.js";
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import { reachableResources } from "../../interpreter/values/structure.js";
import { CellTag, flattenValue, type Cell } from "../../interpreter/values/value-key.js";
import { listItems, listOf, NONE, Tag } from "../../interpreter/values/value.js";
import type { Resource, Value } from "../../interpreter/values/value.js";
import { HeapGuard } from "../../net/heap/heap-guard.js";

const CELL = "contracts: inside tokens";

/** Snapshots renumber a node's resources, so those in tokens get a place in a list of that node. */
function lastingId(machine: Machine, resource: Resource): number {
  const { ip, cells } = machine.nodes[resource.home];
  if (ip === SYSTEM_IP) return resource.id;
  const known = listItems(cells.get(CELL) ?? NONE) as Value[];
  if (!known.includes(resource)) cells.set(CELL, listOf([...known, resource]));
  return known.includes(resource) ? known.indexOf(resource) : known.length;
}

/** `undefined` if the value holds a function. `mayBeCopied` is whether nodes may be restored. */
export function tokenKey(machine: Machine, token: Value, mayBeCopied: boolean): string | undefined {
  const cells = flattenValue(token, new HeapGuard("hold a token this large"));
  const has = (tag: number): boolean =>
    cells.some((cell) => typeof cell === "object" && cell[0] === tag);
  if (has(Tag.closure)) return undefined;
  if (!mayBeCopied || !has(CellTag.resource)) return JSON.stringify(cells);
  const resources = reachableResources([token]);
  const renamed = cells.map((cell): Cell => {
    if (typeof cell !== "object" || cell[0] !== CellTag.resource) return cell;
    const [tag, home, id, ...length] = cell[1] as number[];
    const resource = resources.find((each) => each.home === home && each.id === id) as Resource;
    return [CellTag.resource, [tag, home, lastingId(machine, resource), ...length]];
  });
  return JSON.stringify(renamed);
}

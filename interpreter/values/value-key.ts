/**
 * A single value as text: equal exactly for equal values, and enough to make the value again.
 *
 * The value becomes a list of cells, each after its parts. Equal values get one cell whether or not
 * they were shared. A resource goes by its name alone. Checkpoints of contracts hold such keys.
 */
import type { HeapBudget } from "./heap-budget.js";
import { isResource, lengthOf, RESOURCE_KINDS } from "./resources.js";
import { composite, headOf, partsOf, type CodeSource, type Head } from "./structure.js";
import type { Composite, Resource, Value } from "./value.js";

/** A scalar, or a tag, then a head, then the indices of the cells of its parts. */
export type Cell = number | boolean | string | readonly [tag: number, head: Head, ...number[]];

/** Tags for the cells that are not composite values, beyond those of `Tag`. */
export const CellTag = { bigint: -1, resource: -3 } as const;

/** A cell, with its entries in both maps. */
const CELL_BYTES = 200;

function cellOf(value: Value, parts: readonly number[]): Cell {
  if (typeof value === "bigint") return [CellTag.bigint, value.toString()];
  if (typeof value !== "object") return value;
  if (!isResource(value)) return [value.tag, headOf(value), ...parts];
  const length = lengthOf(value);
  return [CellTag.resource, [value.tag, value.home, value.id, ...(length > 0 ? [length] : [])]];
}

/** The value's own cell is the last. */
export function flattenValue(root: Value, budget?: HeapBudget): Cell[] {
  if (typeof root !== "object") return [cellOf(root, [])];
  const cells: Cell[] = [];
  const byValue = new Map<Value, number>();
  const byContent = new Map<string, number>();
  const add = (cell: Cell): number => {
    if (typeof cell !== "object" || cell[0] === CellTag.bigint) return cells.push(cell) - 1;
    const content = typeof cell[1] === "number" ? cell.join() : JSON.stringify(cell);
    let index = byContent.get(content);
    if (index === undefined) byContent.set(content, (index = cells.push(cell) - 1));
    return index;
  };
  for (const unwritten: Value[] = [root]; unwritten.length > 0;) {
    const value = unwritten[unwritten.length - 1];
    budget?.reserve(CELL_BYTES + (typeof value === "string" ? 2 * value.length : 0));
    const parts = typeof value === "object" ? partsOf(value) : [];
    const waiting = unwritten.length;
    for (const part of parts) if (!byValue.has(part)) unwritten.push(part);
    if (unwritten.length > waiting) continue;
    unwritten.pop();
    if (byValue.has(value)) continue;
    const indices = parts.map((part) => byValue.get(part) as number);
    byValue.set(value, add(cellOf(value, indices)));
  }
  return cells;
}

export function keyOfValue(value: Value, budget?: HeapBudget): string {
  return JSON.stringify(flattenValue(value, budget));
}

function valueOf(program: CodeSource, cell: Cell, earlier: readonly Value[]): Value {
  if (typeof cell !== "object") return cell;
  const [tag, head, ...indices] = cell;
  if (tag === CellTag.bigint) return BigInt(head as string);
  if (tag === CellTag.resource) {
    const [of, home, id, length = 0] = head as [Resource["tag"], number, number, number?];
    return RESOURCE_KINDS[of].empty(home, id, length);
  }
  const parts = indices.map((index) => earlier[index]);
  return composite(program, tag as Exclude<Composite, Resource>["tag"], head, parts);
}

/** Resources come back as empty stand-ins. */
export function valueOfKey(program: CodeSource, key: string): Value {
  const values: Value[] = [];
  for (const cell of JSON.parse(key) as Cell[]) values.push(valueOf(program, cell, values));
  return values[values.length - 1];
}

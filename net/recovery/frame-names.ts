/**
 * Stack frames in the program's own terms. A frame is stored as the function that it is in, the
 * call that it waits for or is about to make, and its values, each named after the variable or the
 * expression that it is the value of. A compiler may number and order all these as it likes.
 */
import type { SlotOrigin, SuspensionPoint } from "../../interpreter/ir/ir.js";
import { APPLY_POINT, PRIMITIVE_POINT } from "../../interpreter/ir/tables.js";
import type { Variable } from "../../interpreter/core/core.js";
import { Cons, listItems, listOf, UNIT, type Value } from "../../interpreter/values/value.js";
import type { CodeTable } from "../remote/codec/code-table.js";
import { uniqueNames } from "../remote/codec/source-names.js";

/** The checkpoint is sound, but this compiler has no place for something in it. */
export class Unplaceable extends Error {}

/** The frames that belong to no function, by their points. Their first value is a site. */
const OWNERLESS = { [APPLY_POINT]: "apply", [PRIMITIVE_POINT]: "primitive" } as const;

interface Slot {
  readonly name: string;
  /** Overflow slots are saved whether or not they are still needed. */
  readonly mayBeDead: boolean;
}

/** For each value of this compiler's frame, where it is in the stored one, or -1. */
interface Placement {
  readonly point: number;
  readonly positions: readonly number[];
}

export class FrameNames {
  private readonly pointNames = new Map<SuspensionPoint, string>();
  private readonly points = new Map<string, SuspensionPoint>();
  private readonly shapes = new Map<number, string>();
  private readonly placements = new Map<string, Placement>();

  constructor(private readonly codes: CodeTable) {
    const unique = uniqueNames();
    codes.program.tables.points.forEach((point) => {
      const owner = codes.byId[point.owner.code.id].name;
      const name = unique(
        `${owner}/${point.isPoll ? "before" : "in"}/${codes.names.span(point.span)}`,
      );
      this.pointNames.set(point, name);
      this.points.set(name, point);
    });
  }

  siteName(site: number): string {
    return this.codes.names.span(this.codes.program.tables.sites[site]);
  }

  siteNamed(name: string): number {
    return this.codes.siteAt(this.codes.names.spanNamed(name));
  }

  /** The frame at `words[at]`: its shape, then its values. */
  store(words: readonly Value[], at: number): Value {
    const id = words[at] as number;
    const values = words.slice(at + 1, at + 1 + this.codes.program.frameSize(id));
    if (id > PRIMITIVE_POINT) return new Cons(this.shapeOf(id), listOf(values));
    values[0] = this.siteName(values[0] as number);
    return new Cons(OWNERLESS[id as keyof typeof OWNERLESS], listOf(values));
  }

  /** Appends the words of a stored frame. */
  load(frame: Value, words: Value[]): void {
    const [shape, ...values] = listItems(frame) as [string, ...Value[]];
    if (shape === OWNERLESS[APPLY_POINT] || shape === OWNERLESS[PRIMITIVE_POINT]) {
      const id = shape === OWNERLESS[APPLY_POINT] ? APPLY_POINT : PRIMITIVE_POINT;
      words.push(id, this.siteNamed(values[0] as string), ...values.slice(1));
      return;
    }
    const { point, positions } = this.placementOf(shape);
    words.push(point);
    for (const position of positions) words.push(position < 0 ? UNIT : values[position]);
  }

  /** The point's name, then those of its values, with spaces between. */
  private shapeOf(id: number): string {
    let shape = this.shapes.get(id);
    if (shape !== undefined) return shape;
    const point = this.codes.program.tables.points[id];
    shape = [this.pointNames.get(point), ...this.slotsOf(point).map(({ name }) => name)].join(" ");
    this.shapes.set(id, shape);
    return shape;
  }

  private placementOf(shape: string): Placement {
    let placement = this.placements.get(shape);
    if (placement) return placement;
    const [pointName, ...stored] = shape.split(" ");
    const point = this.points.get(pointName);
    if (!point)
      throw new Unplaceable(`a thread is stopped at ${pointName}, where this one cannot go on`);
    const positions = this.slotsOf(point).map(({ name, mayBeDead }) => {
      const position = stored.indexOf(name);
      if (position >= 0 || mayBeDead) return position;
      throw new Unplaceable(`a thread at ${pointName} lacks the value ${name}`);
    });
    this.placements.set(shape, (placement = { point: point.id, positions }));
    return placement;
  }

  private slotsOf({ inScope, saved, size, owner }: SuspensionPoint): Slot[] {
    const origins: SlotOrigin[] = [];
    for (let each = inScope; each; each = each.below) origins[each.slot] = each.origin;
    const unique = uniqueNames();
    const names = origins.map((origin) => unique(this.originName(origin)));
    const overflow = names.slice(owner.overflowFrom, owner.overflowFrom + size - saved.length);
    return [
      ...saved.map((slot) => ({ name: names[slot], mayBeDead: false })),
      ...overflow.map((name) => ({ name, mayBeDead: true })),
    ];
  }

  private originName(origin: SlotOrigin): string {
    const { names } = this.codes;
    const isExpression = "kind" in origin || origin.name === undefined;
    return isExpression ? `@${names.span(origin.span)}` : names.variable(origin as Variable);
  }
}

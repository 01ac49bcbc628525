/** What a history so far can mean: a state of the spec, and the fate of each open call in it. */
import type { Value } from "../../interpreter/values/value.js";
import { keyOf } from "./key.js";

export interface OpenCall {
  /** Unique among the open calls. */
  readonly slot: string;
  readonly op: Value;
  /** The key of its result, once it has returned. */
  result?: string;
}

/**
 * The key of the result with which a call took effect. Or a list: it may still take effect, or give
 * any of these results as having happened already without leaving a mark.
 */
export type CallEffect = string | readonly string[];

/** A state of the spec. Its key costs as much as it is large, and a lone state needs none. */
export class SpecState {
  constructor(
    readonly value: Value,
    private knownKey?: string,
  ) {}

  get key(): string {
    return (this.knownKey ??= keyOf(this.value));
  }
}

/** `fates` has one for each open call. */
export interface Linearization {
  readonly state: SpecState;
  readonly fates: readonly CallEffect[];
}

function covers(wider: readonly CallEffect[], narrower: readonly CallEffect[]): boolean {
  return narrower.every((fate, at) => {
    const other = wider[at];
    if (typeof other === "string") return fate === other;
    return typeof fate === "string"
      ? other.includes(fate)
      : fate.every((each) => other.includes(each));
  });
}

/** Leaves out a world if another allows all that it does. */
export class LinearizationSet {
  comparisons = 0;
  private readonly groups = new Map<string, Linearization[]>();

  /** Worlds are compared only if the same calls have taken effect in them, `overwrites` aside. */
  constructor(
    private readonly overwrites: ReadonlySet<OpenCall>,
    private readonly open: readonly OpenCall[],
  ) {}

  add(world: Linearization): boolean {
    const settled = world.fates.map((fate, at) =>
      typeof fate === "string" && !this.overwrites.has(this.open[at]) ? fate : "",
    );
    const key = `${settled.join("\n")}\n${world.state.key}`;
    const rivals = this.groups.get(key) ?? [];
    this.comparisons += rivals.length;
    if (rivals.some(({ fates }) => covers(fates, world.fates))) return false;
    this.groups.set(key, [...rivals.filter(({ fates }) => !covers(world.fates, fates)), world]);
    return true;
  }

  toArray(): Linearization[] {
    return [...this.groups.values()].flat();
  }
}

/** The values of the `rand`s within one step, which is run once for each combination of them. */
import { intFromBig } from "../../../interpreter/primitives/arithmetic.js";
import type { Int } from "../../../interpreter/values/value.js";
import { MAX_RAND_BOUND, RAND_SAMPLES } from "../limits.js";
import type { SearchSetup } from "../setup.js";

/** A step ends before a `rand` that would pass either, so that equal states can merge. */
const MAX_DRAWS = 8;
const MAX_COMBINATIONS = 2 ** 16;

const SAMPLES_AT_EACH_END = RAND_SAMPLES / 4;

/** The lowest values, the highest, and others evenly between. */
function sample(bound: Int, index: number): Int {
  if (index < SAMPLES_AT_EACH_END) return index;
  const fromEnd = RAND_SAMPLES - index;
  const value =
    fromEnd <= SAMPLES_AT_EACH_END
      ? BigInt(bound) - BigInt(fromEnd)
      : (BigInt(bound) * BigInt(index - SAMPLES_AT_EACH_END + 1)) / BigInt(RAND_SAMPLES / 2 + 1);
  return value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}

export class DrawEnumerator {
  /** Which value each draw takes, as an index, and out of how many. */
  private readonly picks = new Int32Array(MAX_DRAWS);
  private readonly counts = new Int32Array(MAX_DRAWS);
  private planned = 0;
  private drawn = 0;
  private combinations = 1;

  constructor(private readonly limit: SearchSetup["rand"]) {}

  /** Whether only some values are tried, though the user did not ask for that. */
  samples(bound: Int): boolean {
    return bound > MAX_RAND_BOUND && !this.isLimited(bound, true);
  }

  private isLimited(bound: Int, isRand: boolean): boolean {
    return isRand && this.limit !== undefined && bound > this.limit.exactUpTo;
  }

  private countOf(bound: Int, isRand = true): number {
    if (this.isLimited(bound, isRand)) return this.limit!.count;
    return bound > MAX_RAND_BOUND ? RAND_SAMPLES : (bound as number);
  }

  /** The indices drawn in the latest run. */
  get taken(): number[] {
    const taken: number[] = [];
    for (let index = 0; index < this.drawn; index++) taken.push(this.picks[index]);
    return taken;
  }

  /** The next run takes these indices, and then the first of each. */
  plan(picks: readonly number[]): void {
    for (let index = 0; index < picks.length; index++) this.picks[index] = picks[index];
    this.planned = picks.length;
    this.drawn = 0;
    this.combinations = 1;
  }

  /** Whether the next draw is a planned one. */
  get hasPlan(): boolean {
    return this.drawn < this.planned;
  }

  /** The next run has the same plan as the latest. */
  repeat(): void {
    this.drawn = 0;
    this.combinations = 1;
  }

  hasRoomFor(bound: Int): boolean {
    if (this.drawn === 0) return true;
    return this.drawn < MAX_DRAWS && this.combinations * this.countOf(bound) <= MAX_COMBINATIONS;
  }

  draw(bound: Int, isRand = true): Int {
    const place = this.drawn++;
    if (place >= this.planned) this.picks[place] = 0;
    this.combinations *= this.counts[place] = this.countOf(bound, isRand);
    if (this.isLimited(bound, isRand))
      return intFromBig(
        ((BigInt(bound) - 1n) * BigInt(this.picks[place])) / BigInt(this.counts[place] - 1 || 1),
      );
    return bound > MAX_RAND_BOUND ? sample(bound, this.picks[place]) : this.picks[place];
  }

  /** Plans the next combination. False if the latest run had the last. */
  advance(): boolean {
    let length = this.drawn;
    while (length > 0 && ++this.picks[length - 1] === this.counts[length - 1]) length--;
    this.planned = length;
    this.drawn = 0;
    this.combinations = 1;
    return length > 0;
  }
}

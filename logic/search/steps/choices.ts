/** The values of the `rand`s within one step, which is run once for each combination of them. */
import type { Int } from "../../../interpreter/values/value.js";
import { MAX_RAND_BOUND, RAND_SAMPLES } from "../limits.js";

/** A step ends before a `rand` that would pass either, so that equal states can merge. */
const MAX_DRAWS = 8;
const MAX_COMBINATIONS = 2 ** 16;

const SAMPLES_AT_EACH_END = RAND_SAMPLES / 4;

function countOf(bound: Int): number {
  return bound > MAX_RAND_BOUND ? RAND_SAMPLES : (bound as number);
}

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
    return this.drawn < MAX_DRAWS && this.combinations * countOf(bound) <= MAX_COMBINATIONS;
  }

  draw(bound: Int): Int {
    const place = this.drawn++;
    if (place >= this.planned) this.picks[place] = 0;
    this.combinations *= this.counts[place] = countOf(bound);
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

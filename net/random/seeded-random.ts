import { uniformBigInt } from "pure-rand/distribution/uniformBigInt";
import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import type { RandomGenerator } from "pure-rand/types/RandomGenerator";

/** Spreads every input bit over the word, so that neighbouring seeds give unrelated streams. */
function scramble(word: number): number {
  let mixed = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

const GOLDEN_RATIO_WORD = 0x9e3779b9;

/** The same `seed` and `stream` give the same draws everywhere; other streams are independent. */
export class SeededRandom {
  private readonly generator: RandomGenerator;

  constructor(seed: number, stream = 0) {
    let word = 0;
    const absorb = (part: number): number => (word = scramble((word ^ part) + GOLDEN_RATIO_WORD));
    const parts = [seed >>> 0, Math.floor(seed / 2 ** 32), stream >>> 0, 0];
    parts.forEach(absorb);
    this.generator = xoroshiro128plusFromState(parts.map(absorb));
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    return (this.generator.next() >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** From 0 to `bound - 1`. */
  below(bound: number): number {
    return uniformInt(this.generator, 0, bound - 1);
  }

  belowBig(bound: bigint): bigint {
    return uniformBigInt(this.generator, 0n, bound - 1n);
  }
}

/** A seed for a run that was given none; short enough to type back in. */
export function freshSeed(): number {
  return Math.floor(Math.random() * 2 ** 31);
}

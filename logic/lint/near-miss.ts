/** Which names are so alike that one is likely a slip for the other. */
import { editDistance } from "../../interpreter/core/desugar/spelling.js";

/** A field's key is its name after a dot. */
export const isField = (key: string): boolean => key.startsWith(".");

/** Names such as `Ping` and `Pong`, or `Phase1` and `Phase2`, are meant to differ in one place. */
function isNearMiss(key: string, other: string): boolean {
  const length = key.length - Number(isField(key));
  if (other === key || isField(other) !== isField(key) || length < 2) return false;
  if (Math.abs(other.length - key.length) > 1) return false;
  if (other.replace(/\d/g, "") === key.replace(/\d/g, "")) return false;
  const differing =
    other.length === key.length
      ? [...key].flatMap((letter, at) => (letter === other[at] ? [] : at))
      : [];
  if (differing.length === 1 && (length < 5 || differing[0] === key.length - 1)) return false;
  return editDistance(key, other) === 1;
}

export function nearMiss(key: string, candidates: Iterable<string>): string | undefined {
  return [...candidates].find((other) => isNearMiss(key, other));
}

/** Of two near misses, whether they differ only in the order of two letters. */
export function isSwap(a: string, b: string): boolean {
  return [...a].sort().join("") === [...b].sort().join("");
}

/** The name, and each way to leave out one letter. Two names that are one edit apart share one. */
function variantsOf(key: string): string[] {
  return [key, ...Array.from(key, (_, at) => key.slice(0, at) + key.slice(at + 1))];
}

/** Finds a name's near misses without comparing it with every other name. */
export class NearMissIndex {
  private readonly byVariant = new Map<string, string[]>();

  constructor(keys: Iterable<string>) {
    for (const key of keys) {
      for (const variant of variantsOf(key)) {
        const known = this.byVariant.get(variant);
        if (known) known.push(key);
        else this.byVariant.set(variant, [key]);
      }
    }
  }

  near(key: string): string[] {
    const alike = new Set(variantsOf(key).flatMap((variant) => this.byVariant.get(variant) ?? []));
    return [...alike].filter((other) => isNearMiss(key, other));
  }
}

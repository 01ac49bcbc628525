import type { Notation } from "../core/core.js";

/** From the loosest to the tightest. This is OCaml's order, with the paper's bitwise operators. */
export const Level = {
  none: 0,
  assign: 1,
  tuple: 2,
  or: 3,
  and: 4,
  compare: 5,
  concatenate: 6,
  cons: 7,
  bitOr: 8,
  bitXor: 9,
  bitAnd: 10,
  shift: 11,
  add: 12,
  multiply: 13,
  power: 14,
  remote: 15,
} as const;

type Levels = ReadonlyMap<string, number>;

function table(...rows: (readonly [level: number, operators: string])[]): Levels {
  return new Map(rows.flatMap(([level, row]) => row.split(" ").map((text) => [text, level])));
}

const SHARED = [
  [Level.assign, "<- :="],
  [Level.or, "|| or"],
  [Level.and, "&&"],
  [Level.cons, "::"],
  [Level.multiply, "mod quot rem land lor lxor"],
  [Level.power, "lsl lsr asr"],
] as const;

const EXACT: Readonly<Record<Notation, Levels>> = {
  ml: table(...SHARED, [Level.and, "&"]),
  anr: table(
    ...SHARED,
    [Level.concatenate, "++"],
    [Level.bitOr, "|"],
    [Level.bitXor, "^"],
    [Level.bitAnd, "&"],
    [Level.shift, "<< >>"],
    [Level.remote, "@"],
  ),
};

const BY_FIRST_CHARACTER = table(
  [Level.compare, "= < > | & $ !"],
  [Level.concatenate, "@ ^"],
  [Level.add, "+ -"],
  [Level.multiply, "* / %"],
);

export function infixLevel(operator: string, notation: Notation): number {
  return (
    EXACT[notation].get(operator) ??
    (operator.startsWith("**") ? Level.power : BY_FIRST_CHARACTER.get(operator[0])!)
  );
}

export function groupsRight(level: number): boolean {
  return level < Level.compare || level === Level.concatenate || level === Level.power;
}

/**
 * Constructors with four or five parts in one object, as the nodes of most search trees are. A plain
 * `Variant` keeps all but the last two parts in pairs.
 *
 * Each is a `Variant` to all other code, which finds those pairs rebuilt when it reads `first`. That
 * would slow down a search, so only code of the level `full` makes them. They do not extend
 * `Variant`, whose constructor would store `first`.
 */
import { Pair, UNIT, Variant, type Value } from "./value.js";

export class Variant4 {
  constructor(
    readonly name: string,
    readonly part1of4: Value,
    readonly part2of4: Value,
    readonly second: Value,
    readonly third: Value,
  ) {}

  get first(): Pair {
    return new Pair(this.part1of4, this.part2of4);
  }
}

export class Variant5 {
  constructor(
    readonly name: string,
    readonly part1of5: Value,
    readonly part2of5: Value,
    readonly part3of5: Value,
    readonly second: Value,
    readonly third: Value,
  ) {}

  get first(): Pair {
    return new Pair(new Pair(this.part1of5, this.part2of5), this.part3of5);
  }
}

for (const [type, fields] of [
  [Variant4, ["part1of4", "part2of4"]],
  [Variant5, ["part1of5", "part2of5", "part3of5"]],
] as const) {
  Object.setPrototypeOf(type.prototype, Variant.prototype);
  // Hides the getters of `Variant`, which would refuse the constructor's stores.
  for (const field of fields) Object.defineProperty(type.prototype, field, { writable: true });
}

// V8 throws away optimised code each time that a field first holds a new kind of value.
for (const part of [0, UNIT])
  void [new Variant4("", part, part, part, part), new Variant5("", part, part, part, part, part)];

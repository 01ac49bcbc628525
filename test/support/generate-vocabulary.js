/** The names, literals and types that generated programs are made of. */
import fc from "fast-check";

const MAX_CHOICE = 9999;

/**
 * An arbitrary of what `build` makes from a series of at most `maxChoices` choices. Shrinking
 * lowers and removes choices, and 0 is always the simplest, so what is built shrinks too.
 */
export function fromChoices(maxChoices, build) {
  return new BuiltFromChoices(maxChoices, build);
}

class BuiltFromChoices extends fc.Arbitrary {
  #tapes = fc.array(fc.nat(MAX_CHOICE));

  constructor(maxChoices, build) {
    super();
    Object.assign(this, { maxChoices, build });
  }

  generate(random) {
    const tape = [];
    const draw = () =>
      tape.length < this.maxChoices ? tape[tape.push(random.nextInt(0, MAX_CHOICE)) - 1] : 0;
    return new fc.Value(this.build(new Choices(draw)), new fc.Value(tape, undefined));
  }

  canShrinkWithoutContext() {
    return false;
  }

  shrink(_value, tape) {
    return this.#tapes.shrink(tape.value, tape.context).map((smaller) => {
      const rest = smaller.value.values();
      return new fc.Value(this.build(new Choices(() => rest.next().value ?? 0)), smaller);
    });
  }
}

class Choices {
  constructor(draw) {
    this.draw = draw;
  }

  below(bound) {
    return this.draw() % bound;
  }

  /** True once in `odds`, and never for the simplest choice. */
  oneIn(odds) {
    return this.below(odds) === odds - 1;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** Runs one of the `[weight, action]` options. */
  weighted(options) {
    let rest = this.below(options.reduce((sum, [weight]) => sum + weight, 0));
    return options.find(([weight]) => (rest -= weight) < 0)[1]();
  }

  several(min, max, make) {
    return Array.from({ length: min + this.below(max - min + 1) }, (_, index) => make(index));
  }

  distinct(min, max, items) {
    return [...new Set(this.several(min, max, () => this.pick(items)))];
  }
}

export const RESERVED_NAMES = (
  "this arguments eval undefined null var const return yield await typeof delete void switch " +
  "case default super static enum import export instanceof debugger throw"
).split(" ");

export const PROTOTYPE_NAMES =
  "constructor __proto__ prototype toString valueOf hasOwnProperty length __defineGetter__".split(
    " ",
  );

/** Alike once primes are mangled, or likely to be used by a compiler for its own variables. */
const LOOKALIKE_NAMES = "x' x'' x_ x_1 _x d t0 v1 depth fuel tag value first".split(" ");

export const PLAIN_NAMES = ["x", "y", "f"];
export const AWKWARD_NAMES = [...RESERVED_NAMES, ...PROTOTYPE_NAMES, ...LOOKALIKE_NAMES];
export const FIELD_NAMES = ["a", "b", "b'", "tag", "names", "this", "default", ...PROTOTYPE_NAMES];
export const CONSTRUCTOR_NAMES = "A B A' Object Function Array NaN Infinity Symbol".split(" ");

/** As written in source. */
export const STRINGS =
  String.raw`a||ab|0|-|-0|007|-12|1e3| 1|+1|0x10|1_0|9007199254740992|-9007199254740993|é|日本😀|\"|\\|'|\n|\r\t\b|\000|\127|\255|\195|\x80é|\226\128\168|*/|</script>|\\u0041|$&|__proto__|\"); throw 1; (\"|(* |undefined`
    .split("|")
    .concat("`${x}`")
    .map((text) => `"${text}"`);

/** Integer representations change near these powers of two, or near their square roots. */
const BOUNDARY_EXPONENTS = [31, 32, 53, 31, 32, 53, 26, 27, 30, 52, 63, 64];

const written = (integer) => (integer < 0n ? `(${integer})` : `${integer}`);

function nearBoundary(choices, exponents) {
  return 2n ** BigInt(choices.pick(exponents)) + choices.pick([0n, -1n, 1n, -2n, 2n]);
}

function anyInteger(choices) {
  const magnitude = choices.oneIn(3)
    ? nearBoundary(choices, BOUNDARY_EXPONENTS)
    : BigInt(choices.pick([0, 1, 2, 3, 1, 2, 5, 7, 10, 255]));
  return choices.oneIn(4) ? -magnitude : magnitude;
}

export const integerLiteral = (choices) => written(anyInteger(choices));

/** `[left, operator, right]` whose result lands on a boundary, which chance alone rarely does. */
export function aimedOperation(choices) {
  const target = nearBoundary(choices, [53, 53, 31, 32]) * choices.pick([1n, -1n]);
  const right = anyInteger(choices) || 3n;
  const [operator, left] = choices.pick([
    ["+", target - right],
    ["-", target + right],
    ["*", target / right],
    ["^", target ^ right],
    ["+", target - right],
    ["quot", target * right],
  ]);
  return [written(left), operator, written(right)];
}

/** Types only guide generation. Two are the same if their `key`s are. */
function type(kind, parts = [], names = []) {
  return { kind, parts, names, key: `${kind}(${names};${parts.map((part) => part?.key)})` };
}

export const INT = type("int");
export const BOOL = type("bool");
export const STRING = type("string");
export const UNIT = type("unit");
export const pairOf = (first, second) => type("pair", [first, second]);
export const optionOf = (payload) => type("option", [payload]);
export const listOf = (item) => type("list", [item]);
export const refOf = (content) => type("ref", [content]);
export const functionOf = (parameters, result) =>
  parameters.reduceRight((rest, parameter) => type("function", [parameter, rest]), result);

export function recordOf(fields) {
  const sorted = fields.toSorted(([a], [b]) => (a < b ? -1 : 1));
  return type(
    "record",
    sorted.map(([, part]) => part),
    sorted.map(([name]) => name),
  );
}

export function anyType(choices, depth = 2) {
  const simple = () => choices.pick([INT, INT, INT, INT, BOOL, STRING, STRING, UNIT]);
  if (depth === 0) return simple();
  const part = () => anyType(choices, depth - 1);
  return choices.weighted([
    [14, simple],
    [2, () => pairOf(part(), part())],
    [1, () => optionOf(part())],
    [2, () => listOf(part())],
    [1, () => type("sum", [part(), part()])],
    [2, () => refOf(part())],
    [3, () => functionOf(choices.several(1, 2, part), part())],
    [2, () => recordOf(choices.distinct(1, 3, FIELD_NAMES).map((name) => [name, part()]))],
    [
      2,
      () => {
        // A name may come twice, with and without a payload.
        const names = choices.several(1, 3, () => choices.pick(CONSTRUCTOR_NAMES));
        return type(
          "variant",
          names.map((name, index) =>
            names.indexOf(name) < index || choices.oneIn(3) ? undefined : part(),
          ),
          names,
        );
      },
    ],
  ]);
}

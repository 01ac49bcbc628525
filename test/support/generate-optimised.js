/** Programs aimed at the compiler's knowledge of types, and at its other ways to store a value. */
import { anyType, BOOL, INT, integerLiteral, pairOf, STRING } from "./generate-vocabulary.js";

/** The engine packs an array of booleans from this length on. */
const PACKED_LENGTH = 4096;

const DIVISORS = [1, 2, 8, 10, 2 ** 30, 2 ** 31 - 1, 2 ** 31, 2 ** 32, 2 ** 40 + 1];
const MASKS = [1, 255, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1, 2 ** 32, 2 ** 53 - 1];

/** The `[weight, build]` ways to get a `type`. `of(type, share)` makes a subexpression. */
export function optimisedOptions(generator, type, of) {
  const { choices, effects } = generator;
  /** Unlike the literals near powers of two, it has bits set throughout. */
  const dense = (bits) => {
    const digits = choices.several(5, 5, () => `${choices.below(10_000)}`).join("");
    return `${BigInt.asUintN(bits, BigInt(digits))}`;
  };
  const integer = () =>
    choices.pick([
      () => integerLiteral(choices),
      () => of(INT, 4),
      () => `(${choices.pick(["", "", "-"])}${dense(choices.pick([31, 32, 53, 53]))})`,
    ])();
  const shown = (text) =>
    effects ? `(print ${text}; ${of(type, 2)})` : `(${text}; ${of(type, 2)})`;

  /** Each operator has its own code for some constants, and gives its own type to the next. */
  const byConstants = () => {
    const step = () =>
      choices.pick([
        () => `${choices.pick(["rem", "quot", "*"])} ${choices.pick(DIVISORS)}`,
        () => `${choices.pick(["&", "&", "|", "^"])} ${choices.pick(MASKS)}`,
        () => `${choices.pick(["<<", ">>"])} ${choices.pick([1, 13, 31, 32, 52, "(b & 31)"])}`,
        () => `${choices.pick(["rem", "quot", "&", "|", "^", "+", "*"])} b`,
      ])();
    const body = choices.several(1, 3, step).reduce((left, right) => `(${left} ${right})`, "a");
    return `((fun a b -> ${body}) ${integer()} ${integer()})`;
  };

  /** The quotient is near the largest that the compiler dares to estimate. */
  const hashStep = () => {
    const [modulusBits, factorBits] = [choices.pick([8, 30, 31]), 28 + choices.below(14)];
    const operands = [factorBits, modulusBits + 15, 40].map(dense).join(" ");
    return `((fun m a b c -> (a * b + c) rem m) ${dense(modulusBits)} ${operands})`;
  };

  /** A chain of operators under a mask, of which the compiler computes only the low 32 bits. */
  const masked = () => {
    const leaf = () =>
      choices.pick([
        "a",
        "b",
        "!r",
        integerLiteral(choices),
        "(r <- b; a)",
        ...(effects ? ["(print 0; b)"] : []),
      ]);
    const extended = (inner) =>
      choices.pick([
        () => `(${inner} ${choices.pick(["+", "-", "*", "^", "|", "&"])} ${leaf()})`,
        () => `(${leaf()} ${choices.pick(["+", "-", "*", "^"])} ${inner})`,
        () => `(${inner} << ${choices.pick([5, 31, 32])})`,
      ])();
    const body = choices.several(1, 3, () => 0).reduce(extended, leaf());
    const mask = choices.pick([...MASKS, "mask", "mask", "b"]);
    return `((fun a b -> let r = ref a in let mask = (1 << 32) - 1 in ${body} & ${mask}) ${integer()} ${integer()})`;
  };

  /** A value is checked on some paths only, and may be of another type on the others. */
  const partlyChecked = () => {
    const [checked, check, use] = choices.pick([
      [INT, "v < 3", "v <= 7"],
      [INT, "v + 1 = 2", "v > w"],
      [STRING, "len v = 1", "len v = 2"],
      [STRING, 'v ++ "a" = "a"', 'v ++ "b" = "b"'],
    ]);
    const first = choices.pick([
      `(if c then ${check} else false)`,
      `(match c with true when ${check} => true | _ => false end)`,
      `(let test () = ${check} in c && test ())`,
    ]);
    const value = choices.oneIn(3) && generator.mistakeOdds > 0 ? anyType(choices, 0) : checked;
    return shown(
      `((fun c v w -> let x = ${first} in (x, ${use})) ${of(BOOL, 4)} ${of(value, 4)} ${integer()})`,
    );
  };

  /** Branches that give different types, of which the one that is used is seldom wrong. */
  const mixedBranches = () => {
    const results = ["n + 1", "n rem 7", "n < 2", "i2s n", "n", "(n, n)"];
    const [yes, no] = [choices.pick(results), choices.pick(results)];
    const body = choices.pick([
      `if c then ${yes} else ${no}`,
      `match c with true => ${yes} | _ => ${no} end`,
      `let rec go i = if i > 0 then go (i - 1) else if c then ${yes} else ${no} in go 2`,
    ]);
    const safe = ["r = n", "Some r", "A r", "A (r, n)"];
    const uses = generator.mistakeOdds > 0 ? [...safe, "r < 1", "r * 2", "not r", "len r"] : safe;
    const result = choices.oneIn(2) ? `(${body})` : "pick c n";
    return shown(
      `((fun c n -> let pick c n = ${body} in let r = ${result} in ${choices.pick(uses)}) ${of(BOOL, 4)} ${integer()})`,
    );
  };

  /** A long tuple under a constructor, built and matched with different numbers of parts. */
  const wideConstructor = () => {
    const names = (count) => Array.from({ length: count }, (_, index) => `p${index}`).join(", ");
    const parts = choices.several(3, 6, (index) =>
      index === 0 && choices.oneIn(3) ? "pair" : choices.pick(["x", "x", index]),
    );
    const build = () =>
      choices.oneIn(3) ? `((fun all -> A all) (${parts}))` : `(A (${parts.join(", ")}))`;
    const arms = choices.several(1, 3, () => {
      const pattern = names(1 + choices.below(6));
      return `| A (${pattern}) => [${pattern.replaceAll(",", ";")}]`;
    });
    const body = `let v = ${build()} in (v, v = ${build()}, match v with ${arms.join(" ")} | _ => [] end)`;
    return shown(`((fun x pair -> ${body}) ${of(type, 4)} ${of(pairOf(INT, BOOL), 4)})`);
  };

  const arrayAccesses = () => {
    const length = choices.oneIn(8) ? PACKED_LENGTH + choices.below(2) : 34;
    const index = () =>
      generator.errs()
        ? choices.pick(["(-1)", length, 2 ** 32, "(1 << 70)", '"length"', "true"])
        : choices.pick([0, 1, 31, 32, 33, length - 1]);
    const item = () => (choices.oneIn(6) ? "0" : choices.pick(["true", "false"]));
    const writes = choices.several(
      1,
      3,
      () => `a.(${choices.pick(["i", "i + 0", index()])}) <- ${item()};`,
    );
    const reads = `(a.(i), a.(${index()}), a.(${index()}))`;
    return shown(
      `((fun i -> let a = Array.make ${length} ${item()} in ${writes.join(" ")} ${reads}) ${index()})`,
    );
  };

  /** The library's functions whose common case is written at the call. */
  const libraryCall = () => {
    if (choices.oneIn(3)) {
      const at = generator.errs() ? integer() : choices.below(2);
      return shown(
        `((fun s i -> String.get (s ++ "${"ab".repeat(choices.pick([1, 130]))}") i) ${of(STRING, 4)} ${at})`,
      );
    }
    const name = `Ocaml_order.${choices.pick(["compare", "min", "max"])}`;
    const call = choices.pick([`${name} a b`, `${name} (a + 1) (b * 1)`, `${name} (A a) (A b)`]);
    return shown(`((fun a b -> ${call}) ${integer()} ${integer()})`);
  };

  const rarely = (build) => [choices.oneIn(6) ? 1 : 0, build];
  return [
    [type === INT ? 4 : 0, () => choices.pick([byConstants, masked])()],
    [1, () => shown(`(${[byConstants, masked, hashStep].map((build) => build()).join(", ")})`)],
    [
      generator.mistakeOdds > 0 ? 3 : 1,
      () => choices.pick([partlyChecked, mixedBranches, wideConstructor])(),
    ],
    rarely(() => choices.pick([arrayAccesses, arrayAccesses, libraryCall])()),
  ];
}

/** Uses of the primitives, for generated programs. */
import {
  aimedOperation,
  anyType,
  BOOL,
  functionOf,
  INT,
  refOf,
  STRING,
  UNIT,
} from "./generate-vocabulary.js";

const SHIFT_COUNTS = [
  0,
  1,
  2,
  21,
  22,
  30,
  31,
  32,
  33,
  52,
  53,
  54,
  64,
  "(-1)",
  "(-31)",
  "(-32)",
  "(-53)",
];

/** The `[weight, build]` ways to get a `type` from a primitive. `of(type, share)` makes an operand. */
export function operatorOptions(generator, type, scope, of) {
  const { choices, effects } = generator;
  const infix = (operators, operand) => () =>
    `(${of(operand, 2)} ${choices.pick(operators)} ${of(operand, 2)})`;
  const prefix = (operators, operand) => () => `(${choices.pick(operators)} ${of(operand)})`;
  const index = () =>
    generator.errs()
      ? of(INT, 3)
      : choices.oneIn(2)
        ? `(${of(INT, 3)} & 3)`
        : choices.pick([0, 1, 2, 2 ** 32, 2 ** 53]);
  const anything = () => generator.someType(scope);
  /** Evaluates the primitive before its operands are known, so that it cannot be inlined. */
  const primitive = (name) => (choices.oneIn(5) ? `((fun p -> p) ${name})` : name);

  const findFrom = () => `(${primitive("findFrom")} ${of(STRING, 2)} ${index()} ${of(STRING, 3)})`;
  const aimed = () => {
    const [left, operator, right] = aimedOperation(choices);
    return choices.pick([
      `(${left} ${operator} ${right})`,
      `((fun a -> a ${operator} ${right}) ${left})`,
      `((fun a b -> a ${operator} b) ${left} ${right})`,
    ]);
  };

  /** A product that is reduced at once, which the compiler does in one step. */
  const reducedProduct = () => {
    const operand = () =>
      choices.oneIn(2)
        ? of(INT, 4)
        : choices.pick([
            1103515245,
            1000000006,
            2 ** 31 - 2,
            2 ** 34 - 1,
            2 ** 47 + 1,
            2 ** 52 + 1,
          ]);
    const reduced = choices.pick(["a * b", "a * b + c", "c + a * b"]);
    const limit = choices.oneIn(2)
      ? of(INT, 4)
      : choices.pick([3, 1000000007, 2 ** 31 - 1, 2 ** 32 - 1, 2 ** 34, 2 ** 36 + 1]);
    const modulus = typeof limit === "number" && choices.oneIn(2) ? limit : "m";
    return `((fun a b c m -> (${reduced}) ${choices.pick(["rem", "rem", "&"])} ${modulus}) ${operand()} ${operand()} ${operand()} ${limit})`;
  };

  /** Compares two values built by one piece of code, which therefore often are equal. */
  const twins = () => {
    const input = anyType(choices, 0);
    const output = choices.oneIn(2) ? functionOf([INT], INT) : anyType(choices);
    const [maker, first] = [of(functionOf([input], output)), of(input, 4)];
    return `((fun make a b -> make a = make b) ${maker} ${first} ${choices.oneIn(2) ? first : of(input, 4)})`;
  };
  const onReference = (build) => () => {
    const known = scope.filter((entry) => entry.type.kind === "ref");
    const content = known.length > 0 ? choices.pick(known).type.parts[0] : anyType(choices, 1);
    return build(of(refOf(content), 3), () => of(content, 2));
  };

  switch (type.kind) {
    case "int":
      return [
        [9, infix(["+", "-", "*"], INT)],
        [4, aimed],
        [3, reducedProduct],
        [3, infix(["quot", "rem", "/", "mod"], INT)],
        [3, infix(["&", "|", "^"], INT)],
        [
          2,
          () =>
            `(${of(INT, 2)} ${choices.pick(["<<", ">>"])} ${choices.oneIn(3) ? `(${of(INT, 2)} rem 70)` : choices.pick(SHIFT_COUNTS)})`,
        ],
        [2, prefix(["-", "~"], INT)],
        [
          1,
          () =>
            `(${primitive("find")} ${generator.errs() ? of(STRING, 3) : '"a"'} ${choices.below(3)} (${of(STRING, 2)} ++ "bca"))`,
        ],
      ];
    case "bool":
      return [
        [6, infix(["<", "<=", ">", ">=", "=", "<>"], INT)],
        [4, () => infix(["=", "<>"], anything())()],
        [3, twins],
        [4, infix(["&&", "||", "&&", "||", "&", "|", "^"], BOOL)],
        [2, prefix(["not", "~"], BOOL)],
        [
          effects ? 5 : 0,
          onReference(
            (cell, value) =>
              `(${primitive("CAS")} ${cell} ${choices.oneIn(2) ? `(!${cell})` : value()} ${value()})`,
          ),
        ],
      ];
    case "string":
      return [
        [6, infix(["++"], STRING)],
        [3, () => `(show ${choices.oneIn(2) ? findFrom() : `(s2i ${of(STRING)})`})`],
        [3, () => `(${primitive("substring")} ${of(STRING, 2)} ${index()} ${index()})`],
        [4, () => `(${primitive("show")} ${of(anything())})`],
      ];
    case "unit":
      return [
        [effects ? 6 : 0, () => `(${primitive("print")} ${of(anything())})`],
        [
          effects ? 8 : 0,
          onReference((cell, value) => `(${cell} ${choices.pick(["<-", ":="])} ${value()})`),
        ],
        [2, () => `(if ${of(BOOL, 2)} then ${of(UNIT, 2)})`],
        [2, () => `(assert (${of(BOOL)}${generator.mistakeOdds ? "" : " || true"}))`],
      ];
    case "option":
      return type.parts[0] === INT ? [[8, findFrom]] : [];
    case "pair":
      return type.parts[0] === STRING && type.parts[1] === INT
        ? [[8, prefix(["getaddress"], type)]]
        : [];
    default:
      return [];
  }
}

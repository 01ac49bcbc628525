/** Patterns for generated programs. */
import { integerLiteral, pairOf, STRINGS } from "./generate-vocabulary.js";

/**
 * A pattern for values of `type`: its text, and the `[name, type]` pairs that it binds. Unless it
 * is `refutable`, it accepts them all. `freshName` gives a name that is not among those taken.
 */
export function generatePattern(choices, type, { refutable, freshName, taken = [] }) {
  const bound = [];
  const variable = (of) => {
    const name = freshName([...taken, ...bound.map(([other]) => other)]);
    bound.push([name, of]);
    return name;
  };

  const structure = (of, inner) => {
    const [first, second] = of.parts;
    if (of.kind === "unit") return "()";
    if (of.kind === "pair") return `(${inner(first)}, ${inner(second)})`;
    if (of.kind === "record") {
      const names = choices.distinct(1, 3, of.names);
      return `{ ${names.map((name) => `${name} = ${inner(of.parts[of.names.indexOf(name)])}`).join("; ")} }`;
    }
    if (!refutable) return "_";
    switch (of.kind) {
      case "int":
        return integerLiteral(choices);
      case "bool":
        return choices.pick(["true", "false"]);
      case "string":
        return choices.pick(choices.oneIn(2) ? STRINGS : STRINGS.slice(0, 3));
      case "option":
        return choices.oneIn(3) ? "None" : `(Some ${inner(first)})`;
      case "sum":
        return choices.oneIn(2) ? `(inl ${inner(first)})` : `(inr ${inner(second)})`;
      case "list":
        return choices.weighted([
          [3, () => `(${inner(first)} :: ${inner(of)})`],
          [2, () => `[${choices.several(0, 2, () => inner(first)).join("; ")}]`],
          [1, () => `(Some ${inner(pairOf(first, of))})`],
        ]);
      case "variant": {
        const index = choices.below(of.names.length);
        return of.parts[index] ? `(${of.names[index]} ${inner(of.parts[index])})` : of.names[index];
      }
      default:
        return "_";
    }
  };

  const closed = (depth) => (of) => (depth === 0 ? "_" : structure(of, closed(depth - 1)));

  /** Both sides bind one name, from different places. */
  const crossed = (of) => {
    const name = variable(of.parts[0]);
    const other = () => closed(2)(of.parts[0]);
    const [left, right] =
      of.kind === "sum"
        ? [`inl ${name}`, `inr ${name}`]
        : [`${name}, ${other()}`, `${other()}, ${name}`];
    return `((${left}) | (${right}))`;
  };

  const pattern = (depth) => (of) => {
    if (depth === 0) return choices.oneIn(4) ? "_" : variable(of);
    const isSymmetric = ["pair", "sum"].includes(of.kind) && of.parts[0].key === of.parts[1].key;
    return choices.weighted([
      [depth === 3 && refutable ? 1 : 5, () => variable(of)],
      [7, () => structure(of, pattern(depth - 1))],
      [1, () => `(${structure(of, pattern(depth - 1))} as ${variable(of)})`],
      [refutable ? 2 : 0, () => `(${choices.several(2, 3, () => closed(2)(of)).join(" | ")})`],
      [refutable && isSymmetric ? 6 : 0, () => crossed(of)],
    ]);
  };

  return { text: pattern(3)(type), bound };
}

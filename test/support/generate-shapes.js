/** Shapes that a compiler treats specially, and that chance alone would seldom produce. */

/** More than fit in a compiled function's variables, or in one stride of its resumption. */
const MANY_LOCALS = 66;

/** The `[weight, build]` ways to get a `type`. `of(type, share)` makes a subexpression. */
export function shapeOptions(generator, type, of) {
  const { choices } = generator;

  /** A tail call whose parameters change places. */
  const rotation = () => {
    const names = ["a", "b", "c"].slice(choices.below(2));
    const next = names.map((_, index) =>
      choices.oneIn(4) ? choices.pick(names) : names[(index + 1) % names.length],
    );
    const loop = `rec go n ${names.join(" ")} = if n = 0 then ${choices.pick(names)} else go (n - 1) ${next.join(" ")}`;
    return `((${loop}) ${1 + choices.below(3)} ${names.map(() => of(type, 4)).join(" ")})`;
  };

  const wideFrame = () => {
    const locals = choices.several(MANY_LOCALS, MANY_LOCALS + 9, (index) => [`w${index}`, type]);
    const seeds = choices.several(2, 3, () => of(type, 8));
    const lets = locals.map(([name], index) => {
      const earlier = index < seeds.length ? `s${index}` : `w${choices.below(index)}`;
      return `let ${name} = same ${earlier} in`;
    });
    const inner = generator.extend([], locals.slice(-8).concat([choices.pick(locals)]));
    const body = generator.expression(type, inner, 3);
    const parameters = seeds.map((_, index) => `s${index}`).join(" ");
    return `((fun same ${parameters} -> ${lets.join(" ")} ${body}) (fun v -> v) ${seeds.join(" ")})`;
  };

  return [
    [1, rotation],
    [generator.isLarge && choices.oneIn(16) ? 1 : 0, wideFrame],
  ];
}

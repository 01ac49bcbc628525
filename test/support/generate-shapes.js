/** Shapes that a compiler treats specially, and that chance alone would seldom produce. */
import { functionOf, INT } from "./generate-vocabulary.js";

/** More than fit in a compiled function's variables, or in one stride of its resumption. */
const MANY_LOCALS = 66;

/** The `[weight, build]` ways to get a `type`. `of(type, share)` makes a subexpression. */
export function shapeOptions(generator, type, scope, of) {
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

  /** Nested loops over a local reference, which may or may not get out of its function. */
  const localLoops = () => {
    const counters = [
      ["i", INT],
      ["j", INT],
    ];
    const value = (depth) =>
      generator.expression(
        type,
        generator.extend(scope, [...counters.slice(0, depth), ["old", type]]),
        2,
      );
    const change = (depth) =>
      choices.weighted([
        [3, () => `(let old = !acc in acc <- ${value(depth)}; if i = 2 then acc <- old)`],
        [2, () => "count <- !count * 2 + i"],
        [2, () => "(let (x, y) = (!count, (count <- i; !count)) in count <- x + y + !count)"],
        [1, () => "kept <- (let n = !count in fun () -> n + i)"],
        [1, () => choices.pick(["incr count", "decr count", "kept <- (fun () -> !count)"])],
        [depth < 2 ? 3 : 0, () => loop("j", 2)],
      ]);
    const loop = (name, depth) => {
      const body = choices.several(1, 2, () => change(depth)).join("; ");
      return choices.pick([
        `for ${name} = 1 to ${choices.below(4)} do ${body} done`,
        `(let left = ref 2 in while !left > 0 do let ${name} = !left in ${body}; left <- ${name} - 1 done)`,
        `count <- (let rec go ${name} a b = match ${name} with 0 => a - b | _ => ${body}; go (${name} - 1) b (a + !count) end in go 2 1 5)`,
      ]);
    };
    const end = generator.effects ? "print (!count, !kept ()); " : "";
    return `((fun first -> let acc = ref first in let count = ref 1 in let kept = ref (fun () -> 0) in ${loop("i", 1)}; ${end}!acc) ${of(type, 4)})`;
  };

  /** A function that takes a function, called from two places. */
  const higherOrder = () => {
    const step = () => `((${of(functionOf([INT, type], type), 4)}) ${choices.below(3)})`;
    const again = "let rec again n f x = if n = 0 then x else again (n - 1) f (f x) in";
    return `((fun f g x -> ${again} let twice f x = again 2 f x in (fun () -> twice f (twice g x)) ()) ${step()} ${step()} ${of(type, 4)})`;
  };

  return [
    [1, rotation],
    [1, localLoops],
    [choices.oneIn(2) ? 1 : 0, higherOrder],
    [generator.isLarge && choices.oneIn(16) ? 1 : 0, wideFrame],
  ];
}

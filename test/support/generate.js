/** `fast-check` arbitraries of whole `.anr` programs whose outcome does not depend on scheduling. */
import { ExpressionGenerator, PRIMITIVE_SCOPE } from "./generate-expressions.js";
import { anyType, fromChoices } from "./generate-vocabulary.js";

const MAX_CHOICES = 1200;

/**
 * Gives `{ source, shadows }`. The result of a program holds all that its top level defined, so
 * that it reaches the heap.
 *
 * - `size`: how deep expressions go, and twice the most definitions.
 * - `mistakes`: put type errors, failing assertions and partial matches in some programs.
 * - `effects`: print, and write to references.
 * - `threads`: compute some values in a forked thread, and wait for it.
 */
export function programs({ mistakes = true, effects = true, threads = effects, size = 7 } = {}) {
  return fromChoices(MAX_CHOICES, (choices) => {
    const mistakeOdds = mistakes && choices.oneIn(3) ? choices.pick([15, 40]) : 0;
    const generator = new ExpressionGenerator(choices, {
      mistakeOdds,
      effects,
      threads,
      isLarge: size > 4,
    });
    const isTopLevel = !choices.oneIn(3);
    let scope = PRIMITIVE_SCOPE;
    const results = [];
    const lines = choices.several(0, (size + 1) >> 1, (index) => {
      const definition = generator.definition(scope, size);
      scope = definition.scope;
      results.push(`result${index}`);
      const use = generator.use(scope, size >> 1);
      return [definition.text, `let result${index} = ${use}`];
    });
    results.push(generator.expression(anyType(choices), scope, size));
    for (const { text, type } of scope)
      if (type.kind === "ref" && !text.includes(" ")) results.push(text);
    const definitions = lines.flat().map((line) => `${line} ${isTopLevel ? ";;" : "in"}\n`);
    const body = `${definitions.join("")}(${results.join(", ")})`;
    // Inside a function, what would have been global is captured instead.
    const source = isTopLevel || choices.oneIn(2) ? body : `let main () =\n${body} ;;\nmain ()`;
    return { source, shadows: generator.shadows };
  });
}

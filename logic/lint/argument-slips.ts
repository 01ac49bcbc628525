/** Constructors that are matched with another argument than they are made with. */
import type { Expr, Pattern } from "../../interpreter/core/core.js";
import type { Slip } from "./finding.js";
import { familyOf, type NameSite } from "./inference.js";
import { describeKinds } from "./kind-slips.js";
import { bitOf, MADE, Origin, Seen, type Shape } from "./shape.js";

const OPTION = bitOf("inl") | bitOf("inr");

function isWrittenOut(argument: Expr | undefined): boolean {
  if (argument?.kind === "primitive") return argument.name === "pair";
  return (
    argument === undefined || ["literal", "record", "list", "construct"].includes(argument.kind)
  );
}

/** What is made where the pattern wants something else. `(a, b, c)` is `((a, b), c)`. */
function misfit(pattern: Pattern, { root }: Shape, width = 1): string | undefined {
  const kind = familyOf(pattern);
  if (!kind || root.made === 0 || root.sources & ~Origin.outside) return undefined;
  if (!(root.made & (kind === "inr" ? OPTION : bitOf(kind))))
    return width > 1 ? `a tuple of ${width}` : describeKinds(root.made);
  const first = root.parts?.get("first");
  return pattern.kind === "pair" && pattern.first.kind === "pair" && first
    ? misfit(pattern.first, first, width + 1)
    : undefined;
}

/** How its constructor is made instead, if not as this use wants. */
function madeInstead({ key, shape: { root }, hasPart, pattern }: NameSite): string | undefined {
  const seen = (root.names?.get(key) ?? 0) & MADE;
  if (seen === 0 || root.sources & Origin.unknown) return undefined;
  if (!(seen & (hasPart ? Seen.withPart : Seen.bare)))
    return hasPart ? "without an argument" : "with an argument";
  const part = root.parts?.get(key);
  const made = pattern && part && misfit(pattern, part);
  return made && `with ${made}`;
}

export function argumentSlips(makes: readonly NameSite[], uses: readonly NameSite[]): Slip[] {
  const relayed = new Set(
    makes.flatMap(({ key, argument }) => (isWrittenOut(argument) ? [] : key)),
  );
  const fitted = new Set(uses.flatMap((use) => (madeInstead(use) ? [] : use.key)));
  return uses.flatMap((use): Slip | [] => {
    const { key, shape, span, hasPart } = use;
    const made = madeInstead(use);
    if (!made) return [];
    // An arm may be for strangers, unless the program's own message is then left without one.
    const isFromOutside = (shape.root.parts?.get(key) ?? shape).root.sources !== 0;
    if (
      isFromOutside &&
      hasPart &&
      made !== "without an argument" &&
      (relayed.has(key) || fitted.has(key))
    )
      return [];
    return { code: "wrong-shape", span, message: `\`${key}\` is only ever made ${made}` };
  });
}

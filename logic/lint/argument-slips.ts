/** Constructors that are matched with another argument than they are made with. */
import type { Expr, Pattern } from "../../interpreter/core/core.js";
import type { Slip } from "./finding.js";
import { familyOf, type NameSite } from "./inference.js";
import { describeKinds } from "./kind-slips.js";
import { forEachCertain, resultsOf } from "./paths.js";
import { bitOf, MADE, Origin, Seen, type Shape } from "./shape.js";
import { signatureOf } from "./signatures.js";

const OPTION = bitOf("inl") | bitOf("inr");

/** Whether its kind is the program's own choice, and cannot be that of something received. */
function isWrittenOut(argument: Expr): boolean {
  if (argument.kind === "record") return argument.base === undefined;
  if (argument.kind !== "primitive")
    return ["literal", "list", "construct"].includes(argument.kind);
  const { name, operands } = argument;
  return (
    name === "=" ||
    name === "<>" ||
    signatureOf(name, operands.length)[operands.length].kind !== undefined
  );
}

/** The fields that an arm cannot do without: those of its pattern, and those that it reads on every path. */
function fieldsNeeded(pattern: Pattern, roots: readonly Expr[]): string[] {
  if (pattern.kind === "record") return pattern.fields.map(({ name }) => name);
  if (pattern.kind !== "bind") return [];
  const names = fieldsNeeded(pattern.inner, roots);
  const visit = (expr: Expr): void => {
    if (
      expr.kind === "field" &&
      expr.record.kind === "variable" &&
      expr.record.variable === pattern.variable
    )
      names.push(expr.name);
    forEachCertain(expr, visit);
  };
  roots.forEach(visit);
  return names;
}

/** Of a message. Any other record is known whole, so what it lacks is reported where that is read. */
function fieldsLacked({ key, shape, pattern, arm }: NameSite): string[] {
  const part = shape.root.parts?.get(key)?.root;
  if (!pattern || part?.sources !== Origin.outside || part.made !== bitOf("record")) return [];
  const roots = [arm?.guard ?? [], arm?.body ?? []].flat();
  return fieldsNeeded(pattern, roots).filter(
    (name) => !((part.names?.get(`.${name}`) ?? 0) & MADE),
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

/** `reported` has the names whose absence a finding explains already. */
export function argumentSlips(
  makes: readonly NameSite[],
  uses: readonly NameSite[],
  reported: ReadonlySet<string>,
): Slip[] {
  const relayed = new Set(
    makes.flatMap(({ key, argument }) =>
      !argument || resultsOf(argument).every(isWrittenOut) ? [] : key,
    ),
  );
  const lacking = (use: NameSite): string | undefined => {
    const names = fieldsLacked(use);
    return names.length === 0 || names.some((name) => reported.has(`.${name}`))
      ? undefined
      : `without the field \`${names[0]}\``;
  };
  const misfits = uses.map((use) => madeInstead(use) ?? lacking(use));
  const fitted = new Set(uses.flatMap(({ key }, at) => (misfits[at] ? [] : key)));
  return uses.flatMap(({ key, shape, span, hasPart }, at): Slip | [] => {
    const made = misfits[at];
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

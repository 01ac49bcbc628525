/** Values that are used as something that they can never be. */
import type { Expr, Program } from "../../interpreter/core/core.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import type { Slip } from "./finding.js";
import { isFunctionOrReference, isOcaml, type Inference, type KindUse } from "./inference.js";
import { isField } from "./near-miss.js";
import { bitOf, kindsIn, Origin, type Shape, type ValueKind } from "./shape.js";
import { suspectSlips } from "./suspect-slips.js";

const OPTION = bitOf("inl") | bitOf("inr");

const NOUNS: Readonly<Record<ValueKind, string>> = {
  int: "an integer",
  bool: "a boolean",
  string: "a string",
  unit: "()",
  pair: "a tuple",
  inl: "an option or a list",
  inr: "an option or a list",
  function: "a function",
  reference: "a reference",
  array: "an array",
  socket: "a socket",
  lock: "a lock",
  record: "a record",
  constructor: "a constructor",
};

export function describeKinds(bits: number): string {
  return [...new Set(kindsIn(bits).map((kind) => NOUNS[kind]))].join(" or ");
}

/** Whether all that is known to be there is of other kinds. */
export function lacksKind({ root: { made, sources } }: Shape, kind: ValueKind): boolean {
  return sources === 0 && made !== 0 && (made & (kind === "inr" ? OPTION : bitOf(kind))) === 0;
}

function hintFor(operand: Expr, { root: { made } }: Shape): string | undefined {
  if (made === bitOf("reference")) return "read a reference with `!`";
  if (made !== bitOf("function")) return undefined;
  return operand.kind === "apply" ? "an argument is missing" : "it is not called here";
}

/** OCaml's `==` and `!=` may compare functions, where its `=` raises an exception. */
function isPhysical([left, right]: readonly Expr[]): boolean {
  return /[=!]=/.test(left.span.source.text.slice(left.span.end, right.span.start));
}

function slipOfUse({ operand, shape, kind, by }: KindUse): Slip {
  const { span } = operand;
  const found = describeKinds(shape.root.made);
  if (kind === "function" && operand.kind === "apply") {
    return {
      code: "arguments",
      span,
      message: `this call has too many arguments: after ${operand.operands.length}, it gives ${found}`,
    };
  }
  if (by === "@" && shape.root.made & OPTION)
    return {
      code: "wrong-kind",
      span,
      message: "`@` is a remote call, but this is a list",
      hint: "join lists with `List.append`",
    };
  const isPartial = operand.kind === "apply" && shape.root.made === bitOf("function");
  return {
    code: isPartial ? "arguments" : "wrong-kind",
    span,
    message: `${by.includes(" ") ? by : `\`${by.replace(/^__/, "")}\``} needs ${NOUNS[kind]}, but this is ${found}`,
    hint: hintFor(operand, shape),
  };
}

/** As what `peek` gives is. A lone `None` may be a setting, which is meant to be edited. */
const isAlwaysOption = ({ root }: Shape): boolean => root.sources === 0 && root.made === OPTION;

/** Tests that have one answer for ever, because a `Some` is forgotten. */
function optionSlips({ comparisons, uses, kindTests }: Inference): Slip[] {
  const slipAt = (span: Span, kinds: number): Slip => ({
    code: "wrong-kind",
    span,
    message: `${NOUNS.inr} is compared with ${describeKinds(kinds)}, which it never equals`,
    hint: "is a `Some` missing?",
  });
  const constructor = bitOf("constructor");
  return [
    ...comparisons.flatMap(({ operands, shapes }) =>
      operands.flatMap(({ span }, side) =>
        isAlwaysOption(shapes[1 - side]) &&
        lacksKind(shapes[side], "inr") &&
        !isFunctionOrReference(shapes[side])
          ? slipAt(span, shapes[side].root.made)
          : [],
      ),
    ),
    // A `match` that is stuck without a constructor has a finding already.
    ...uses
      .filter(
        ({ key, shape, span }) =>
          !isField(key) &&
          !span.source.bundled &&
          isAlwaysOption(shape) &&
          !(shape.root.needed & constructor),
      )
      .map(({ span }) => slipAt(span, constructor)),
    ...kindTests
      .filter(
        ({ shape, kind }) => kind !== "inr" && kind !== "constructor" && isAlwaysOption(shape),
      )
      .map(({ operand, kind }) => slipAt(operand.span, bitOf(kind))),
  ];
}

/**
 * `specific` knows more, but merges all the callers of a function, which OCaml's types keep apart.
 * So it is believed only about functions and references, and only in `.anr` files.
 */
export function kindSlips(generic: Inference, specific: Inference, program: Program): Slip[] {
  const isUntyped = (expr: Expr): boolean => !isOcaml(expr, program);
  const uses = [
    ...generic.kindUses,
    ...generic.kindTests.filter(({ shape }) => isFunctionOrReference(shape)),
    ...specific.kindUses.filter(
      ({ operand, shape, kind }) =>
        (isFunctionOrReference(shape) || kind === "function" || kind === "reference") &&
        isUntyped(operand),
    ),
  ];
  const slips: Slip[] = [];

  // Both passes meet the same comparisons, in the same order.
  generic.comparisons.forEach(({ operands, shapes }, at) => {
    const known = specific.comparisons[at].shapes;
    operands.forEach((operand, side) => {
      const shape = [shapes[side], ...(isUntyped(operand) ? [known[side]] : [])].find(
        isFunctionOrReference,
      );
      if (!shape) return;
      const [kind] = kindsIn(shape.root.made);
      const { made, sources } = (isUntyped(operand) ? known : shapes)[1 - side].root;
      const isOtherData =
        !(made & bitOf(kind)) &&
        !(sources & (Origin.unknown | Origin.caller)) &&
        (made !== 0 || sources !== 0);
      const isPartial = kind === "function" && operand.kind === "apply";
      if (!isOtherData && !(isPartial && made === 0 && !isPhysical(operands))) return;
      const message = `${NOUNS[kind]} is compared with ${describeKinds(made) || "plain data"}, which it never equals`;
      slips.push({
        code: isPartial ? "arguments" : "wrong-kind",
        span: operand.span,
        message,
        hint: hintFor(operand, shape),
      });
    });
  });

  // Where a suspect is reported, the uses of the variable that holds it need no findings of their own.
  const guilty = suspectSlips(generic, program);
  const isExplained = ({ operand, shape }: KindUse): boolean =>
    operand.kind === "variable" &&
    [...(shape.root.suspects ?? [])].some((each) => each !== operand && guilty.has(each));
  const failed = uses.filter((use) => lacksKind(use.shape, use.kind));
  // A wrong use leaves its need on the shape, where a correct call would then seem to have it too.
  const misused = new Set(failed.flatMap((use) => (use.borrowedFrom ? [] : use.shape.root)));
  const isEcho = ({ borrowedFrom }: KindUse): boolean =>
    borrowedFrom !== undefined && misused.has(borrowedFrom.root);
  slips.unshift(...failed.filter((use) => !isExplained(use) && !isEcho(use)).map(slipOfUse));

  for (const { span } of generic.uncalled)
    slips.push({
      code: "arguments",
      span,
      message: "this function is thrown away, and not called",
      hint: "an argument is missing",
    });
  generic.dropped.forEach(({ call, shape }, at) => {
    const shapes = [shape, ...(isUntyped(call) ? [specific.dropped[at].shape] : [])];
    if (!shapes.some((each) => isFunctionOrReference(each) && each.root.made === bitOf("function")))
      return;
    slips.push({
      code: "arguments",
      span: call.span,
      message: "this call gives a function, which is thrown away",
      hint: "an argument is missing",
    });
  });
  return [...slips, ...guilty.values(), ...optionSlips(generic)];
}

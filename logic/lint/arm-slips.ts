/** Arms of a `match` that an earlier arm leaves nothing for. */
import type { Pattern, Program } from "../../interpreter/core/core.js";
import { forEachChild, type CoreNode } from "../../interpreter/core/walk.js";
import { locate } from "../../interpreter/diagnostics/source.js";
import type { Slip } from "./finding.js";

/** Each arm is compared with at most this many before it, which keeps a generated table cheap. */
const MAX_ARMS_COMPARED = 100;

/** Whether `wide` matches every value that `narrow` does. */
function covers(wide: Pattern, narrow: Pattern): boolean {
  if (wide.kind === "bind") return covers(wide.inner, narrow);
  if (narrow.kind === "bind") return covers(wide, narrow.inner);
  if (narrow.kind === "or") return narrow.alternatives.every((each) => covers(wide, each));
  switch (wide.kind) {
    case "any":
      return true;
    case "or":
      return wide.alternatives.some((each) => covers(each, narrow));
    case "literal":
      return narrow.kind === "literal" && narrow.value === wide.value;
    case "pair":
      return (
        narrow.kind === "pair" &&
        covers(wide.first, narrow.first) &&
        covers(wide.second, narrow.second)
      );
    case "inl":
    case "inr":
      return narrow.kind === wide.kind && covers(wide.inner, narrow.inner);
    case "construct":
      if (narrow.kind !== "construct" || narrow.name !== wide.name) return false;
      return wide.payload && narrow.payload
        ? covers(wide.payload, narrow.payload)
        : wide.payload === narrow.payload;
    case "record":
      return (
        narrow.kind === "record" &&
        wide.fields.every(({ name, value }) =>
          narrow.fields.some((field) => field.name === name && covers(value, field.value)),
        )
      );
  }
}

export function armSlips(program: Program): Slip[] {
  const slips: Slip[] = [];
  const visit = (term: CoreNode): void => {
    const arms = term.kind === "match" && !term.span.source.bundled ? term.arms : [];
    arms.forEach(({ pattern }, at) => {
      const earlier = arms
        .slice(Math.max(0, at - MAX_ARMS_COMPARED), at)
        .find((arm) => !arm.guard && covers(arm.pattern, pattern));
      if (earlier)
        slips.push({
          code: "unreachable",
          span: pattern.span,
          message: `this arm is never reached: that of line ${locate(earlier.pattern.span).line} comes first`,
        });
    });
    forEachChild(term, visit);
  };
  visit(program.body);
  return slips;
}

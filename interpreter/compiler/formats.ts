/** `Printf.sprintf` with a constant format of only `%d` and `%s`, as a concatenation. */
import type { Fragment } from "../ir/ir.js";
import { LONG_STRING_BYTES } from "../values/compare.js";
import { stringLiteral, type Builder } from "./builder.js";

/** `general` makes the call itself, for operands of other kinds and for long strings. */
export function formatted(
  { tables }: Builder,
  { callee }: Fragment,
  [{ constant: format }, ...operands]: readonly Fragment[],
  general: string,
): string | undefined {
  const { name, span } = callee?.target.code ?? {};
  const isSprintf =
    name === "sprintf" && span?.source.bundled && span.source.name === "std/ocaml/printf.anr";
  if (!isSprintf || typeof format !== "string" || tables.optimisation === "none") return undefined;
  const [first, ...conversions] = format.split("%");
  if (conversions.length !== operands.length || !conversions.every((each) => /^[ds]/.test(each)))
    return undefined;
  const checks = operands.map(({ js }, at) =>
    conversions[at][0] === "d"
      ? `typeof ${js}==="number"`
      : `typeof ${js}==="string"&&${js}.length<${LONG_STRING_BYTES}`,
  );
  const pieces = operands.map(({ js }, at) => `+${js}+${stringLiteral(conversions[at].slice(1))}`);
  return `(${checks.join("&&")}?${stringLiteral(first)}${pieces.join("")}:${general})`;
}

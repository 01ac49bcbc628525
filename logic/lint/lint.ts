/** Finds the slips in a program without running it. As in Dialyzer, a finding is meant to be certain. */
import type { Program } from "../../interpreter/core/core.js";
import { lineStart, locate } from "../../interpreter/diagnostics/source.js";
import { armSlips } from "./arm-slips.js";
import { contractSlips } from "./contract-slips.js";
import type { Slip } from "./finding.js";
import { Inference, isOcaml } from "./inference.js";
import { kindSlips } from "./kind-slips.js";
import { isUndeclared, nameSlips } from "./name-slips.js";

/** On the line of a finding, or alone on the line before it. */
const SILENCER = /\(\*\s*lint:\s*ignore\b/g;

/** Each comment silences one finding. */
function withoutSilenced(slips: readonly Slip[]): Slip[] {
  const used = new Map<string, number>();
  return slips.filter(({ span }) => {
    const { text, name } = span.source;
    const start = lineStart(span);
    const end = text.indexOf("\n", start);
    const before = start > 0 ? text.slice(text.lastIndexOf("\n", start - 2) + 1, start) : "";
    const lines =
      (/^\s*\(\*.*\*\)\s*$/.test(before) ? before : "") +
      text.slice(start, end < 0 ? undefined : end);
    const key = `${start} ${name}`;
    used.set(key, (used.get(key) ?? 0) + 1);
    return (used.get(key) as number) > (lines.match(SILENCER)?.length ?? 0);
  });
}

/** The specific pass has nothing to add for OCaml in which every constructor and field is declared. */
function isAllTyped({ makes, uses }: Inference, program: Program): boolean {
  return (
    program.sources.every((source) => source.bundled || isOcaml({ span: { source } }, program)) &&
    ![...makes, ...uses].some((site) => isUndeclared(site, program))
  );
}

/** In the order of the files, and within each of its text. `known` is the specific pass, if it is at hand. */
export function findSlips(program: Program, known?: Inference): Slip[] {
  const generic = new Inference(program, true);
  const specific =
    known ?? (isAllTyped(generic, program) ? generic : new Inference(program, false));
  const all = [
    ...nameSlips(specific, program),
    ...kindSlips(generic, specific, program),
    ...contractSlips(program),
    ...armSlips(program),
  ];
  const places = new Map(
    all
      .toReversed()
      .map((slip) => [`${slip.span.start} ${slip.span.end} ${slip.span.source.name}`, slip]),
  );
  const rank = ({ span }: Slip): number => program.sources.indexOf(span.source);
  return withoutSilenced(
    [...places.values()].sort((a, b) => rank(a) - rank(b) || a.span.start - b.span.start),
  );
}

/** As `test`, `check` and `--dry-run` show it among their warnings. */
export function describeSlip({ message, span, hint }: Slip): string {
  const { file, line } = locate(span);
  return `${file}:${line}: ${message}${hint ? `; ${hint}` : ""}`;
}

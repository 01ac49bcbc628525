/** Finds the slips in a program without running it. As in Dialyzer, a finding is meant to be certain. */
import type { Program } from "../../interpreter/core/core.js";
import { lineStart, locate } from "../../interpreter/diagnostics/source.js";
import { armSlips } from "./arm-slips.js";
import { contractSlips } from "./contract-slips.js";
import type { Slip } from "./finding.js";
import { Inference } from "./inference.js";
import { kindSlips } from "./kind-slips.js";
import { nameSlips } from "./name-slips.js";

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

/** In the order of the files, and within each of its text. `specific` may be given if it is at hand. */
export function findSlips(program: Program, specific = new Inference(program, false)): Slip[] {
  const all = [
    ...nameSlips(specific, program),
    ...kindSlips(new Inference(program, true), specific, program),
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

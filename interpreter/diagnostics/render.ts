import type { Diagnostic } from "./diagnostic.js";
import { formatLocation, lineStart, locate, type Span } from "./source.js";

type Paint = (text: string) => string;

export interface Palette {
  readonly red: Paint;
  readonly cyan: Paint;
  readonly bold: Paint;
  readonly dim: Paint;
}

const plain: Paint = (text) => text;
const NO_COLOUR: Palette = { red: plain, cyan: plain, bold: plain, dim: plain };

/** Generated programs have very long lines; only this much is shown on each side of the caret. */
const EXCERPT_RADIUS = 80;
const MAX_CALL_COLUMNS = 60;

// eslint-disable-next-line no-control-regex -- control characters are what it looks for
const TERMINAL_CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Makes text safe for a terminal: it can no longer move the cursor or change colours. */
export function printable(text: string): string {
  return text.replace(TERMINAL_CONTROLS, (control) => `\\u{${control.charCodeAt(0).toString(16)}}`);
}

/** `JSON.stringify` leaves the controls beyond ASCII's first 32 as they are. */
export function printableJson(value: object): string {
  return JSON.stringify(value).replace(
    TERMINAL_CONTROLS,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function describeThread(thread: number): string {
  return thread === 0 ? "main thread" : `thread ${thread}`;
}

function excerpt(span: Span, mark: Paint, palette: Palette): string[] {
  const { text } = span.source;
  const location = locate(span);
  const begin = lineStart(span);
  const newline = text.indexOf("\n", span.start);
  const end = newline < 0 ? text.length : newline;
  const from = Math.max(begin, span.start - EXCERPT_RADIUS);
  const to = Math.min(end, span.start + EXCERPT_RADIUS);
  const shown = (start: number, stop: number): string =>
    printable(text.slice(start, stop).replace(/\r$/, "").replaceAll("\t", "  "));
  const before = (from > begin ? "…" : "") + shown(from, span.start);
  const width = [...shown(span.start, Math.min(span.end, to))].length;
  const gutter = " ".repeat(String(location.line).length);
  return [
    `${gutter}${palette.dim("-->")} ${printable(formatLocation(location))}`,
    `${palette.dim(`${location.line} |`)} ${before}${shown(span.start, to)}${to < end ? "…" : ""}`,
    `${palette.dim(`${gutter} |`)} ${" ".repeat([...before].length)}${mark("^".repeat(Math.max(1, width)))}`,
  ];
}

export function renderDiagnostic(
  diagnostic: Diagnostic,
  palette: Palette = NO_COLOUR,
  severity: "error" | "warning" = "error",
): string {
  const { kind, message, span, node, thread, notes = [], hint } = diagnostic;
  // A warning that has no kind of its own is filed under `usage`, which would only mislead.
  const label = severity === "warning" && kind === "usage" ? severity : `${severity}[${kind}]`;
  const lines = [`${palette.red(printable(label))}: ${palette.bold(printable(message))}`];
  if (span) lines.push(...excerpt(span, palette.red, palette));
  if (node !== undefined) {
    const who = thread === undefined ? "" : `, ${describeThread(thread)}`;
    lines.push(`  on node ${printable(node)}${who}`);
  }
  for (const { span: call, times } of diagnostic.calls ?? []) {
    const [code] = call.source.text
      .slice(call.start, Math.min(call.end, call.start + MAX_CALL_COLUMNS))
      .split(/\r?\n/);
    lines.push(
      printable(
        `  called from ${formatLocation(locate(call))}${times > 1 ? ` (${times} times)` : ""}: ${code}`,
      ),
    );
  }
  for (const note of notes) {
    lines.push(`${palette.cyan("note")}: ${printable(note.message)}`);
    if (note.span) lines.push(...excerpt(note.span, palette.cyan, palette));
  }
  if (hint !== undefined) lines.push(`${palette.cyan("hint")}: ${printable(hint)}`);
  return lines.join("\n");
}

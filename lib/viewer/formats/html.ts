/** The page: the trace as data, with the script and styles that the build made of `../browser`. */
import { createHash } from "node:crypto";
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import type { Trace } from "../../../logic/trace/format.js";
import { packagePath } from "../../files/package-root.js";
import { readTextFile } from "../../files/text-file.js";
import { DARK, diagramStyles, LIGHT, MONOSPACE, type DiagramPalette } from "../drawing/styles.js";
import type { Filter } from "../model/filter.js";
import { titleOf } from "../model/labels.js";
import { PAYLOAD_ID, type Payload } from "../model/payload.js";
import { clip } from "../model/text.js";
import { escapeMarkup } from "./markup.js";

/** Even if escaping makes it as long as it can, it fits in a JavaScript string. */
export const MAX_PAYLOAD_LENGTH = 128 * 2 ** 20;

function styleSheet(): string {
  const declare = (scheme: string, palette: DiagramPalette): string =>
    `{ color-scheme: ${scheme}; ${Object.entries(palette)
      .map(([name, colour]) => `--${name}: ${colour}`)
      .join("; ")} }`;
  const variables = Object.fromEntries(Object.keys(LIGHT).map((name) => [name, `var(--${name})`]));
  return `:root { --monospace: ${MONOSPACE} }
:root ${declare("light", LIGHT)}
:root[data-theme="dark"] ${declare("dark", DARK)}
@media (prefers-color-scheme: dark) { :root:not([data-theme="light"]) ${declare("dark", DARK)} }
${diagramStyles(variables as DiagramPalette)}${readTextFile(packagePath("dist", "viewer", "page.css"))}`;
}

/** A page gets passed around, so it leaves out local paths, and sources that it never shows. */
function payloadOf(trace: Trace, filter: Filter): string {
  const { format, version, command, failure, places, messages, omittedEvents, events } = trace;
  const used = new Set(places.map(({ source }) => source));
  const sources = trace.sources.map((source, index) =>
    used.has(index) ? source : { ...source, text: "" },
  );
  const payload: Payload = {
    trace: { format, version, command, failure, sources, places, messages, omittedEvents, events },
    isDurable: trace.program?.recovery === "checkpoint",
    filter,
  };
  const json = JSON.stringify(payload);
  if (json.length > MAX_PAYLOAD_LENGTH) {
    const message = `the trace is larger than a page's limit of ${MAX_PAYLOAD_LENGTH / 2 ** 20} MiB`;
    throw usageError(message, "the other formats can show it");
  }
  // Only `</` can end a script element, and only `<!` can change how its end is looked for.
  return json.replace(/<(?=[/!])/g, "\\u003c");
}

function hashOf(text: string): string {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

export function toHtml(trace: Trace, filter: Filter): string {
  const [styles, script] = [styleSheet(), readTextFile(packagePath("dist", "viewer", "main.js"))];
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(styles)}`,
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(clip(titleOf(trace), 200))}</title>
<link rel="icon" href="data:,">
<style>${styles}</style>
</head>
<body>
<noscript>This page needs JavaScript. <code>aneris view --format svg</code> makes a still picture.</noscript>
<script type="application/json" id="${PAYLOAD_ID}">${payloadOf(trace, filter)}</script>
<script>${script}</script>
</body>
</html>
`;
}

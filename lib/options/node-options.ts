/** The options that add JavaScript programs to a test, as nodes. */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { NodeScript } from "../../logic/trace/format.js";
import type { Kind, OptionTable } from "./declaration.js";
import { anyText, isObject, listOf, refuseText, someText } from "./kinds.js";

const MAX_SCRIPT_NODES = 1000;

type Given = string | URL | (Omit<NodeScript, "script"> & { readonly script: string | URL });

export interface ScriptOptions {
  /** By ip or host name, the script that each runs, perhaps with its arguments and environment. */
  readonly nodes?: Readonly<Record<string, Given>>;
  /** Nodes whose end is the end of a run, as with `wait_for`. */
  readonly waitFor?: readonly string[];
}

const isPath = (value: unknown): value is string | URL =>
  someText.accepts(value) || (value instanceof URL && value.protocol === "file:");

function isScript(value: unknown): boolean {
  if (!isObject(value)) return isPath(value);
  const { script, args = [], env = {}, ...others } = value;
  const hasTexts =
    listOf(anyText).accepts(args) && isObject(env) && Object.values(env).every(anyText.accepts);
  return isPath(script) && hasTexts && Object.keys(others).length === 0;
}

/** As a shell reads `NAME=value script argument`, with quotes but no other syntax. */
function parseCommand(text: string): Given {
  if (existsSync(text)) return text;
  const word = /(?:"[^"]*"|'[^']*'|[^\s"'])+/g;
  if (text.replace(word, "").trim() !== "") refuseText("a quote is not closed");
  const words = (text.match(word) ?? []).map((each) =>
    each.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"),
  );
  const at = words.findIndex((each) => !/^\w+=/.test(each));
  if (at < 0) refuseText("name a script, as in 10.0.0.1=server.js");
  const env = Object.fromEntries(words.slice(0, at).map((each) => each.split(/=(.*)/s, 2)));
  return { script: words[at], args: words.slice(at + 1), env };
}

const nodes: Kind<NonNullable<ScriptOptions["nodes"]>> = {
  wanted: `an object that gives up to ${MAX_SCRIPT_NODES} nodes each a script's path, or { script, args, env } with strings in those`,
  accepts: (value) =>
    isObject(value) &&
    Object.keys(value).length <= MAX_SCRIPT_NODES &&
    !("" in value) &&
    Object.values(value).every(isScript),
  parse(text, earlier = {}) {
    const [, ip, command] =
      /^([^=\s]+)=(.*)$/s.exec(text) ??
      refuseText("write it as ip=script, as in 10.0.0.1=server.js");
    if (Object.hasOwn(earlier, ip)) refuseText(`${ip} has a script already`);
    return { ...earlier, [ip]: parseCommand(command) };
  },
};

export const SCRIPT_OPTIONS: OptionTable<ScriptOptions> = {
  nodes: {
    kind: nodes,
    flag: "--node <ip=script>",
    help: "run a JavaScript file as a node; 'ip=NAME=value script arg' gives it more (repeatable)",
  },
  waitFor: {
    kind: listOf(someText),
    flag: "--wait-for <ip>",
    help: "a run is complete when this script has exited (repeatable)",
  },
};

/** For `check`, which has no such option. */
export function refuseScripts(): never {
  throw usageError(
    "`check` cannot search JavaScript nodes: it must copy and compare a node's state, and a script's is hidden in V8",
    "use `aneris test`",
  );
}

/** As a trace holds them, or `undefined` if there are none. */
export function scriptsOf({ nodes = {} }: ScriptOptions): Record<string, NodeScript> | undefined {
  const entries = Object.entries(nodes).map(([ip, given]) => {
    const { script, ...rest } = isPath(given) ? { script: given } : given;
    return [ip, { script: script instanceof URL ? fileURLToPath(script) : script, ...rest }];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

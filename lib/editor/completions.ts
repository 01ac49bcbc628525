/** What can be typed at a place. The item being typed may not parse, so much comes from the text alone. */
import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { BUILT_INS } from "../../interpreter/core/desugar/builtins.js";
import { CONTRACT_ARITIES } from "../../interpreter/core/primitives.js";
import { RESERVED_WORDS } from "../../interpreter/syntax/token.js";
import type { Shape } from "../../logic/lint/shape.js";
import { packagePath } from "../files/package-root.js";
import { codeOf, topLevelNames, type TopLevelName } from "./definitions.js";
import { occurrencesIn } from "./occurrences.js";
import type { Analysis, Workspace } from "./workspace.js";

export interface Completion {
  readonly label: string;
  readonly kind: "variable" | "function" | "field" | "constructor" | "module";
  readonly detail?: string;
  readonly comment?: string;
}

const CONSTRUCTOR = /(?<![\w']|open!? +|module +)[A-Z][\w']*(?![\w'.])/g;
const FIELD = /(?<=[{;]\s{0,40})[a-z_][\w']*(?= *[=:] )|(?<=\b[a-z][\w']{0,40}\.)[a-z_][\w']*/g;
const VARIABLE = /(?<![\w.'])[a-z_][\w']*/g;

function words(kind: Completion["kind"], labels: readonly string[] | null): Completion[] {
  return (labels ?? []).map((label) => ({ label, kind }));
}

function member({ name, head, isFunction, comment }: TopLevelName): Completion {
  return { label: name, kind: isFunction ? "function" : "variable", detail: head, comment };
}

function membersOf(workspace: Workspace, path: string, module: string): Completion[] {
  const source = workspace.module(path, module);
  return (source ? topLevelNames(source) : []).filter(({ name }) => name[0] !== "_").map(member);
}

/** The constructors, and the fields after their dots, of the user's files. */
function keysIn({ shapes }: Analysis): string[] {
  const sites = shapes ? [...shapes.makes, ...shapes.uses] : [];
  return sites.flatMap(({ key, span }) => (span.source.bundled ? [] : key));
}

/** Those of the record that a path such as `state.log` leads to, or if it is unknown, all. */
function fields(analysis: Analysis, owner: string, before: string, code: string): Completion[] {
  const { program, shapes } = analysis;
  const [name, ...path] = owner.split(".");
  const variable = (program ? occurrencesIn(program) : []).findLast(
    ({ variable, span }) =>
      variable.name === name && span.source === program?.sources[0] && span.start < before.length,
  )?.variable;
  const read = (shape: Shape | undefined): Shape | undefined =>
    (shape?.root.parts?.get("content") ?? shape)?.root;
  const record = path.reduce(
    (shape, field) => read(shape?.parts?.get(`.${field}`)),
    read(variable && shapes?.shapeOf(variable)),
  );
  const named = (keys: Iterable<string>): string[] =>
    [...keys].flatMap((key) => (key[0] === "." ? key.slice(1) : []));
  const own = record?.made ? named(record.names?.keys() ?? []) : [];
  return words(
    "field",
    own.length > 0 ? own : [...named(keysIn(analysis)), ...(code.match(FIELD) ?? [])],
  );
}

function modules(workspace: Workspace, path: string, isOcaml: boolean): Completion[] {
  const folders = isOcaml ? ["", "ocaml", "aneris"] : [""];
  const files = [
    ...folders.flatMap((folder) => readdirSync(packagePath("lib", "std", folder))),
    ...workspace.files(path).flatMap((file) => (file === path ? [] : basename(file))),
  ];
  const stems = files.flatMap((file) => /^([a-z]\w*)\.(?:anr|ml)$/i.exec(file)?.[1] ?? []);
  return words(
    "module",
    stems.map((stem) => stem[0].toUpperCase() + stem.slice(1)),
  );
}

function candidates(workspace: Workspace, path: string, at: number): Completion[] {
  const { source, notation } = workspace.entry(path);
  const [typed, owner] = /(?:([\w').\]]+)\.)?[\w']*$/.exec(
    source.text.slice(Math.max(0, at - 200), at),
  ) as RegExpExecArray;
  if (owner && /^[A-Z]\w*$/.test(owner)) return membersOf(workspace, path, owner);
  const analysis = workspace.analyse(path);
  const whole = codeOf(source.text);
  const before = whole.slice(0, at - typed.length);
  const code = `${before} ${whole.slice(at)}`;
  if (owner) return fields(analysis, owner, before, code);

  const opened = Array.from(code.matchAll(/^open *!? *([A-Z]\w*)/gm), ([, module]) => module);
  const declarations = opened.flatMap((module) => {
    const { text, bundled } = workspace.module(path, module) ?? {};
    return text && !bundled ? codeOf(text) : [];
  });
  const itemStart = Math.max(before.lastIndexOf("\nlet "), before.lastIndexOf(";;"), 0);
  const builtIns = [...BUILT_INS[notation].keys(), ...CONTRACT_ARITIES.keys()];
  const reserved = RESERVED_WORDS[notation];
  // Of two with the same label, the later one counts.
  return [
    ...words(
      "variable",
      (before.slice(itemStart).match(VARIABLE) ?? []).filter((word) => !reserved.has(word)),
    ),
    ...words(
      "function",
      builtIns.filter((name) => /^[a-z]/.test(name)),
    ),
    ...modules(workspace, path, notation === "ml"),
    ...words("constructor", ["Some", "None", ...keysIn(analysis).filter((key) => key[0] !== ".")]),
    ...words("constructor", [code, ...declarations].join("\n").match(CONSTRUCTOR)),
    ...[notation === "ml" ? "Stdlib" : "Prelude", ...opened].flatMap((module) =>
      membersOf(workspace, path, module),
    ),
    ...topLevelNames(source)
      .filter(({ span }) => span.start < at)
      .map(member),
  ];
}

export function completionsAt(workspace: Workspace, path: string, at: number): Completion[] {
  return [...new Map(candidates(workspace, path, at).map((each) => [each.label, each])).values()];
}

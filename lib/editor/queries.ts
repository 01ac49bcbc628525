/** The answers of the language server, in terms of paths and offsets. */
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { BUILT_INS } from "../../interpreter/core/desugar/builtins.js";
import { CONTRACT_ARITIES } from "../../interpreter/core/primitives.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source, Span } from "../../interpreter/diagnostics/source.js";
import { RESERVED_WORDS } from "../../interpreter/syntax/token.js";
import { LIBRARY_FOLDERS, notationOf } from "../files/module-finder.js";
import { packagePath } from "../files/package-root.js";
import { commentBefore, topLevelNames, type TopLevelName } from "./definitions.js";
import { occurrencesIn, type Occurrence } from "./occurrences.js";
import { describeShape } from "./shape-text.js";
import type { Workspace } from "./workspace.js";

export interface Completion {
  readonly label: string;
  readonly kind: "variable" | "function" | "field" | "constructor" | "module";
  readonly detail?: string;
  readonly comment?: string;
}

/** A bundled module's name does not say where its file is. */
export function pathOf({ name, bundled }: Source): string {
  if (!bundled) return resolve(name);
  const paths = LIBRARY_FOLDERS.map((folder) =>
    join(packagePath("lib", "std", folder), name.replace(/^std\//, "")),
  );
  return paths.find((path) => existsSync(path)) ?? paths[0];
}

export class Queries {
  constructor(private readonly workspace: Workspace) {}

  definition(path: string, at: number): Span | undefined {
    return this.occurrenceAt(path, at)?.variable.span ?? this.memberAt(path, at)?.span;
  }

  hover(path: string, at: number): { signature: string; comment?: string } | undefined {
    const { program, shapes } = this.workspace.analyse(path);
    const variable = this.occurrenceAt(path, at, program)?.variable;
    const shape = variable && shapes?.shapeOf(variable);
    if (variable && shape)
      return {
        signature: `${variable.name} : ${describeShape(shape)}`,
        comment: commentBefore(variable.span.source.text, variable.span.start),
      };
    const member = this.memberAt(path, at);
    return member && { signature: member.head, comment: member.comment };
  }

  /** In every file of the workspace that can see the variable. */
  references(path: string, at: number): Occurrence[] {
    const target = this.occurrenceAt(path, at)?.variable;
    if (!target) return [];
    const keyOf = ({ source, start }: Span): string => `${start} ${pathOf(source)}`;
    const found = new Map<string, Occurrence>();
    for (const file of target.global
      ? new Set([
          ...this.workspace.files(path),
          ...(target.span.source.bundled ? [] : [pathOf(target.span.source)]),
        ])
      : [path]) {
      const program = this.workspace.entry(file).source.text.includes(target.name)
        ? this.workspace.load(file).program
        : undefined;
      for (const each of program ? occurrencesIn(program) : []) {
        const isSame =
          each.variable.name === target.name && keyOf(each.variable.span) === keyOf(target.span);
        if (isSame && each.span.source === program?.sources[0]) found.set(keyOf(each.span), each);
      }
    }
    return [...found.values()];
  }

  /** Gives the edits, or why there are none. */
  rename(path: string, at: number, name: string): { span: Span; text: string }[] | string {
    const all = this.references(path, at);
    if (all.length === 0 || all[0].variable.span.source.bundled)
      return "only a variable of your own can be renamed";
    if (!/^[a-z_][\w']*$/.test(name) || RESERVED_WORDS[notationOf(path)].has(name))
      return `${JSON.stringify(name)} cannot be the name of a variable`;
    for (const file of new Set(all.map(({ span }) => pathOf(span.source)))) {
      const { program, errors } = this.workspace.load(file);
      if (errors.length > 0 || !program) return `${file} has an error, so some uses may be missed`;
      const own = all
        .filter(({ span }) => pathOf(span.source) === file)
        .map(({ span }) => span.start);
      const [from, to] = [Math.min(...own), Math.max(...own)];
      const clashes = ({ variable, span }: Occurrence): boolean =>
        variable.name === name &&
        span.source === program.sources[0] &&
        span.start > from &&
        (span.start < to || variable.span.start < from);
      if (occurrencesIn(program).some(clashes))
        return `${file} already uses the name ${name} there`;
    }
    return all.map(({ span, isPun, variable }) => ({
      span,
      text: isPun ? `${variable.name} = ${name}` : name,
    }));
  }

  completions(path: string, at: number): Completion[] {
    const entry = this.workspace.entry(path);
    const { text } = entry.source;
    const [typed, owner] = /(?:([\w')\]]+)\.)?[\w']*$/.exec(
      text.slice(Math.max(0, at - 200), at),
    ) as RegExpExecArray;
    const member = ({ name, head, isFunction, comment }: TopLevelName): Completion => ({
      label: name,
      kind: isFunction ? "function" : "variable",
      detail: head,
      comment,
    });
    if (owner && /^[A-Z]/.test(owner))
      return this.membersOf(path, owner)
        .filter(({ name }) => name[0] !== "_")
        .map(member);
    const { program, shapes } = this.workspace.analyse(path);
    const keys = new Set(
      [...(shapes?.makes ?? []), ...(shapes?.uses ?? [])].flatMap(({ key, span }) =>
        span.source.bundled ? [] : key,
      ),
    );
    const variables = program
      ? occurrencesIn(program).filter(
          ({ span }) => span.source === program.sources[0] && span.start < at - typed.length,
        )
      : [];
    if (owner) {
      const variable = variables.findLast((each) => each.variable.name === owner)?.variable;
      const shape = variable && shapes?.shapeOf(variable);
      const own = [...((shape?.parts?.get("content")?.root ?? shape)?.names?.keys() ?? [])];
      return (own.length > 0 ? own : [...keys])
        .filter((key) => key[0] === ".")
        .map((key) => ({ label: key.slice(1), kind: "field" }));
    }
    const itemStart = Math.max(text.lastIndexOf("\nlet ", at), text.lastIndexOf(";;", at), 0);
    const opened = Array.from(text.matchAll(/^open +([A-Z]\w*)/gm), ([, module]) =>
      this.membersOf(path, module),
    ).flat();
    const words = (kind: Completion["kind"], labels: Iterable<string>): Completion[] =>
      Array.from(labels, (label) => ({ label, kind }));
    const all = [
      ...words(
        "function",
        [...BUILT_INS[entry.notation].keys(), ...CONTRACT_ARITIES.keys()].filter((name) =>
          /^[a-z]/.test(name),
        ),
      ),
      ...words(
        "module",
        readdirSync(packagePath("lib", "std")).flatMap((file) =>
          file.endsWith(".anr") ? file[0].toUpperCase() + file.slice(1, -4) : [],
        ),
      ),
      ...words(
        "constructor",
        [...keys].filter((key) => key[0] !== "."),
      ),
      // The item being typed may not parse, so its names come from its text.
      ...words(
        "variable",
        text
          .slice(itemStart, at - typed.length)
          .replace(/"[^"]*"|\(\*[^]*?\*\)/g, "")
          .match(/(?<![\w.'])[a-z_][\w']*/g)
          ?.filter((word) => !RESERVED_WORDS[entry.notation].has(word)) ?? [],
      ),
      ...[...opened, ...topLevelNames(entry.source).filter(({ span }) => span.start < at)].map(
        member,
      ),
    ];
    return [...new Map(all.map((each) => [each.label, each])).values()];
  }

  private occurrenceAt(
    path: string,
    at: number,
    program = this.workspace.load(path).program,
  ): Occurrence | undefined {
    return (
      program &&
      occurrencesIn(program).find(
        ({ span }) => span.source === program.sources[0] && span.start <= at && at <= span.end,
      )
    );
  }

  private membersOf(path: string, module: string): TopLevelName[] {
    const entry = this.workspace.entry(path);
    try {
      return topLevelNames(
        this.workspace
          .finder()
          .find({ text: module, source: entry.source, start: 0, end: 0 }, entry).source,
      );
    } catch (error) {
      if (error instanceof AnerisError) return [];
      throw error;
    }
  }

  /** By the text `Module.name`, for what is no variable or lies in a broken definition. */
  private memberAt(path: string, at: number): TopLevelName | undefined {
    const { text } = this.workspace.entry(path).source;
    const end = at + (/^[\w']*/.exec(text.slice(at, at + 200)) as RegExpExecArray)[0].length;
    const [, module, name] =
      /([A-Z]\w*)\.([a-z_][\w']*)$/.exec(text.slice(Math.max(0, end - 200), end)) ?? [];
    return module === undefined
      ? undefined
      : this.membersOf(path, module).findLast((each) => each.name === name);
  }
}

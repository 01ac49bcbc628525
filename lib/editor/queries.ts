/** The answers of the language server, in terms of paths and offsets. */
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Program, Variable } from "../../interpreter/core/core.js";
import type { Source, Span } from "../../interpreter/diagnostics/source.js";
import { RESERVED_WORDS } from "../../interpreter/syntax/token.js";
import type { NameSite } from "../../logic/lint/inference.js";
import { shapeOfPrimitive } from "../../logic/lint/signatures.js";
import { LIBRARY_FOLDERS, notationOf } from "../files/module-finder.js";
import { packagePath } from "../files/package-root.js";
import { commentBefore, topLevelNames, type TopLevelName } from "./definitions.js";
import { occurrencesIn, type Occurrence } from "./occurrences.js";
import { describeShape } from "./shape-text.js";
import type { Workspace } from "./workspace.js";

/** A name as it is written, whether or not the text around it loads. */
interface Word {
  readonly name: string;
  /** As in `Module.name`. */
  readonly module?: string;
  readonly isModule: boolean;
  /** As the analysis would know it, if it is a constructor or a field that is read. */
  readonly key?: string;
}

/** A bundled module's name does not say where its file is. */
export function pathOf({ name, bundled }: Source): string {
  if (!bundled) return resolve(name);
  const paths = LIBRARY_FOLDERS.map((folder) =>
    join(packagePath("lib", "std", folder), name.replace(/^std\//, "")),
  );
  return paths.find((path) => existsSync(path)) ?? paths[0];
}

const keyOf = ({ source, start }: Span): string => `${start} ${pathOf(source)}`;

const isOwnSite = (site: NameSite, key: string | undefined): boolean =>
  site.key === key && !site.span.source.bundled;

function variableOf({ span }: TopLevelName, program: Program): Variable | undefined {
  return occurrencesIn(program).find(
    (each) => each.span.start === span.start && each.span.source.name === span.source.name,
  )?.variable;
}

export class Queries {
  constructor(private readonly workspace: Workspace) {}

  definition(path: string, at: number): Span | undefined {
    const known = this.occurrenceAt(path, at)?.variable.span ?? this.memberAt(path, at)?.span;
    if (known) return known;
    const { name, isModule, key } = this.wordAt(path, at);
    const source = isModule ? this.workspace.module(path, name) : undefined;
    if (source) return { source, start: 0, end: 0 };
    return this.workspace.analyse(path).shapes?.makes.find((site) => isOwnSite(site, key))?.span;
  }

  hover(path: string, at: number): { signature: string; comment?: string } | undefined {
    const { program, shapes } = this.workspace.analyse(path);
    const member = this.memberAt(path, at);
    const variable =
      this.occurrenceAt(path, at, program)?.variable ??
      (member && program && variableOf(member, program));
    const shape = variable && shapes?.shapeOf(variable);
    if (variable && shape)
      return {
        signature: `${variable.name} : ${describeShape(shape)}`,
        comment: commentBefore(variable.span.source.text, variable.span.start),
      };
    if (member) return { signature: member.head, comment: member.comment };
    const { name, key } = this.wordAt(path, at);
    const site = [...(shapes?.uses ?? []), ...(shapes?.makes ?? [])].find(
      ({ key: each, span }) =>
        each === key && span.source.name === path && span.start <= at && at <= span.end,
    );
    const other = site
      ? key === name
        ? site.shape
        : site.shape.part(site.key)
      : shapeOfPrimitive(name);
    return other && { signature: `${name} : ${describeShape(other)}` };
  }

  /** Where a constructor or a field is made or used, in this file and its modules. */
  sites(path: string, at: number): Span[] {
    const { key } = this.wordAt(path, at);
    const { makes = [], uses = [] } = this.workspace.analyse(path).shapes ?? {};
    return [...makes, ...uses].flatMap((site) => (isOwnSite(site, key) ? site.span : []));
  }

  /** In every file of the workspace that can see the variable. */
  references(path: string, at: number): Occurrence[] {
    const target = this.occurrenceAt(path, at)?.variable;
    if (!target) return [];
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

  private wordAt(path: string, at: number): Word {
    const { text } = this.workspace.entry(path).source;
    const end = at + (/^[\w']*/.exec(text.slice(at, at + 200)) as RegExpExecArray)[0].length;
    const [, opener, module, dot, name] =
      /(open *!? *|include +)?(?:\b([A-Z]\w*)\.|(\.))?([\w']*)$/.exec(
        text.slice(Math.max(0, end - 200), end),
      ) as RegExpExecArray;
    const isCapital = /^[A-Z]/.test(name);
    const isModule = isCapital && (opener !== undefined || text[end] === ".");
    const key = dot ? `.${name}` : isCapital && !isModule ? name : undefined;
    return { name, module, isModule, key };
  }

  /** By its text, for what is no variable or lies in a broken definition. */
  private memberAt(path: string, at: number): TopLevelName | undefined {
    const { name, module, key } = this.wordAt(path, at);
    if (key) return undefined;
    const source = module ? this.workspace.module(path, module) : this.workspace.entry(path).source;
    return (source ? topLevelNames(source) : []).findLast(
      (each) => each.name === name && (module !== undefined || each.span.start <= at),
    );
  }
}

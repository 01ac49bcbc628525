/** Definitions and modules, at the top level of a file or inside an expression. */
import type { Source } from "../../diagnostics/source.js";
import { syntaxError } from "../../syntax/token.js";
import type { Definition, ModuleSyntax, Statement, Syntax } from "../../syntax/tree.js";
import type { Expr, Lambda, SequenceItem, Variable } from "../core.js";
import { libraryAlias } from "./aliases.js";
import * as build from "./build.js";
import type { DesugarContext, Surroundings } from "./context.js";
import { desugar, desugarDropped } from "./expressions.js";
import { desugarFunction, isFunction } from "./functions.js";
import { resolveModule } from "./names.js";
import { Binder } from "./patterns.js";
import { labelledIfPeeked, referencesDefinedIn } from "./peeked-names.js";
import { NameScope, type Meaning, type ModuleExports } from "./scope.js";

/** Where statements leave their steps and, in a module, the names that they define. */
interface Target {
  readonly steps: SequenceItem[];
  readonly global: boolean;
  readonly exports?: Map<string, Meaning>;
}

function define(context: DesugarContext, target: Target, name: string, meaning: Meaning): void {
  context.scope.bind(name, meaning);
  target.exports?.set(name, meaning);
}

function arityOf(value: Syntax): number {
  if (value.kind === "fun") return value.parameters.length + arityOf(value.body);
  return value.kind === "function" ? 1 : 0;
}

function commit(
  context: DesugarContext,
  binder: Binder,
  definitions: readonly Definition[],
  target: Target,
): void {
  const variables = binder.commit();
  for (const variable of variables) {
    target.exports?.set(variable.name, { kind: "variable", variable });
  }
  for (const { pattern, value } of definitions) {
    if (pattern.kind !== "name" || !isFunction(value)) continue;
    const meaning = context.scope.get(pattern.name.text);
    if (meaning?.kind !== "variable") continue;
    define(context, target, pattern.name.text, { ...meaning, arity: arityOf(value) });
  }
}

function namedFunction(
  context: DesugarContext,
  { pattern, value }: Definition,
): Lambda | undefined {
  if (pattern.kind !== "name" || !isFunction(value)) return undefined;
  context.nesting.enter(value.span);
  const lambda = desugarFunction(context, value, pattern.name.text);
  context.nesting.leave();
  return lambda;
}

function desugarLet(
  context: DesugarContext,
  definitions: readonly Definition[],
  target: Target,
): void {
  const binder = new Binder(context, target.global);
  for (let index = 0; index < definitions.length; index++) {
    const definition = definitions[index];
    const pattern = binder.pattern(definition.pattern);
    const value = namedFunction(context, definition) ?? desugar(context, definition.value);
    const name = definition.pattern.kind === "name" ? definition.pattern.name.text : undefined;
    target.steps.push(
      build.letStep(
        pattern,
        name === undefined
          ? value
          : labelledIfPeeked(context, name, value, target.exports !== undefined),
      ),
    );
  }
  commit(context, binder, definitions, target);
}

function recursiveVariable(binder: Binder, { pattern, value }: Definition): Variable {
  if (pattern.kind === "name" && !pattern.inner && isFunction(value)) {
    return binder.variable(pattern.name);
  }
  const hint = "remove `rec`, or add a parameter: `let rec f () = ...`";
  throw syntaxError(pattern.span, "`let rec` can only define functions", hint);
}

function desugarLetRec(
  context: DesugarContext,
  definitions: readonly Definition[],
  target: Target,
): void {
  const binder = new Binder(context, target.global);
  const variables = definitions.map((definition) => recursiveVariable(binder, definition));
  commit(context, binder, definitions, target);
  const functions = variables.map((variable, index) => {
    return { variable, lambda: namedFunction(context, definitions[index])! };
  });
  target.steps.push({ kind: "rec", functions });
}

function defineAlias(
  context: DesugarContext,
  definitions: readonly Definition[],
  target: Target,
): boolean {
  if (!context.bundled || !target.global || definitions.length > 1) return false;
  const [{ pattern, value }] = definitions;
  if (pattern.kind !== "name") return false;
  const meaning = libraryAlias(context, value);
  if (meaning) define(context, target, pattern.name.text, meaning);
  return meaning !== undefined;
}

function desugarModule(
  context: DesugarContext,
  module: ModuleSyntax,
  outer: Target,
  name = "",
): ModuleExports {
  if (module.kind === "path") return resolveModule(context, module.path);
  if (module.kind === "file") return context.importProgram(module.file);
  const target = { ...outer, exports: new Map<string, Meaning>() };
  const mark = context.scope.mark();
  context.modules.push({ name, references: referencesDefinedIn(module.items) });
  for (const item of module.items) desugarStatement(context, item, target);
  context.modules.pop();
  context.scope.restore(mark);
  return target.exports;
}

export function desugarStatement(
  context: DesugarContext,
  statement: Statement,
  target: Target,
): void {
  if (statement.kind === "do") {
    target.steps.push(build.discard(desugarDropped(context, statement.value)));
  } else if (statement.kind === "let") {
    const { recursive, definitions } = statement;
    context.defining.push(statement);
    if (recursive) desugarLetRec(context, definitions, target);
    else if (!defineAlias(context, definitions, target)) desugarLet(context, definitions, target);
    context.defining.pop();
  } else {
    const name = statement.kind === "module" ? statement.name.text : undefined;
    const exports = desugarModule(context, statement.module, target, name);
    if (statement.kind === "module") {
      define(context, target, statement.name.text, { kind: "module", exports });
    } else if (statement.kind === "include") {
      exports.forEach((meaning, name) => define(context, target, name, meaning));
    } else exports.forEach((meaning, name) => context.scope.bind(name, meaning));
  }
}

/** The bundled library keeps the names that begin with `_` to itself. */
function publicNames(exports: ModuleExports): ModuleExports {
  return new Map([...exports].filter(([name]) => name[0] !== "_"));
}

export interface DesugaredFile {
  readonly steps: readonly SequenceItem[];
  /** The value of the file's last expression, to be evaluated after the steps. */
  readonly result: Expr;
  readonly exports: ModuleExports;
}

export function desugarFile(
  surroundings: Surroundings,
  source: Source,
  items: readonly Statement[],
): DesugaredFile {
  const modules = [{ references: referencesDefinedIn(items) }];
  const context: DesugarContext = {
    ...surroundings,
    scope: new NameScope(),
    defining: [],
    modules,
  };
  const target = { steps: [] as SequenceItem[], global: true, exports: new Map<string, Meaning>() };
  const lastExpression = items.findLast(({ kind }) => kind === "do");
  const end = source.text.length;
  let result = build.literal(null, { source, start: end, end });
  for (const item of items) {
    if (item !== lastExpression || item.kind !== "do") desugarStatement(context, item, target);
    else if (item === items.at(-1)) result = desugar(context, item.value);
    else {
      const variable = { name: "result", span: item.value.span, global: true };
      target.steps.push(build.letStep(build.binder(variable), desugar(context, item.value)));
      result = build.use(variable, variable.span);
    }
  }
  const exports = source.bundled ? publicNames(target.exports) : target.exports;
  return { steps: target.steps, result, exports };
}

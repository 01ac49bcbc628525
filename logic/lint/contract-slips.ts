/** Contracts that look at what cannot exist, or do what they may not. */
import type { Expr, Program, Variable } from "../../interpreter/core/core.js";
import { forEachChild, type CoreNode } from "../../interpreter/core/walk.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { preview } from "../../interpreter/values/show.js";
import { WATCHER_KINDS } from "../contracts/declarations.js";
import type { Slip } from "./finding.js";
import { nearMiss } from "./near-miss.js";

type Primitive = Extract<Expr, { kind: "primitive" }>;

/** By contract, which operand is its function. */
const CALLBACKS = new Map([
  ...WATCHER_KINDS.map((name) => [name, 1] as const),
  ["protocol", 1],
  ["carries", 1],
  ["abstraction", 1],
  ["spec", 2],
]);

const FORBIDDEN = new Set([
  "sendto",
  "receivefrom",
  "print",
  "rand",
  "sleep",
  "acquire",
  "release",
  "fork",
  "start",
  "socketbind",
  "mint",
  "burn",
  "exit",
  "__disk_set",
  "__disk_remove",
]);

/** Functions of the library that print, that call their first operand, and that write to it. */
const PRINTER = /^(e?printf|(print|prerr)_(string|endline|newline|int|char|float))$/;
const ITERATOR = /^(iteri?|mapi?|filter|filter_map|fold|fold_left|for_all|exists)$/;
const WRITER = /^(incr|decr)$/;

class Survey {
  readonly primitives: Primitive[] = [];
  readonly definitions = new Map<Variable, Expr>();
  readonly strings = new Map<string, number>();

  constructor(program: Program) {
    const visit = (term: CoreNode): void => {
      if (term.kind === "primitive") this.primitives.push(term);
      if (term.kind === "literal" && typeof term.value === "string")
        this.strings.set(term.value, (this.strings.get(term.value) ?? 0) + 1);
      for (const step of term.kind === "block" ? term.steps : []) {
        if (step.kind === "rec")
          for (const { variable, lambda } of step.functions) this.definitions.set(variable, lambda);
        else if (step.pattern.kind === "bind")
          this.definitions.set(step.pattern.variable, step.value);
      }
      forEachChild(term, visit);
    };
    visit(program.body);
  }

  named(name: string): Primitive[] {
    return this.primitives.filter((each) => each.name === name);
  }

  private resolved(expr: Expr): Expr {
    const definition = expr.kind === "variable" && this.definitions.get(expr.variable);
    return definition ? this.resolved(definition) : expr;
  }

  /** The string that it is, if the text says so outright. */
  constant(given: Expr): string | undefined {
    const expr = this.resolved(given);
    if (expr.kind === "literal") return typeof expr.value === "string" ? expr.value : undefined;
    const address =
      expr.kind === "primitive" && expr.name === "fst"
        ? this.resolved(expr.operands[0])
        : undefined;
    return address?.kind === "primitive" && ["pair", "makeaddress"].includes(address.name)
      ? this.constant(address.operands[0])
      : undefined;
  }
}

function peekSlips(survey: Survey, { isSystem }: Program): Slip[] {
  const check = (noun: string, operand: Expr, makers: readonly Primitive[]): Slip[] => {
    const wanted = survey.constant(operand);
    const known = makers.map(({ operands }) => survey.constant(operands[0]));
    if (wanted === undefined || known.includes(wanted) || operand.span.source.bundled) return [];
    const isComputed = known.includes(undefined);
    const names = isComputed ? [...survey.strings.keys()] : (known as string[]);
    const meant =
      names.find((name) => name !== wanted && name.toLowerCase() === wanted.toLowerCase()) ??
      nearMiss(wanted, names);
    if (isComputed && (noun === "node" || meant === undefined || survey.strings.get(wanted) !== 1))
      return [];
    return [
      {
        code: "peek",
        span: operand.span,
        message: `there is never a ${noun} ${preview(wanted)} to peek at`,
        hint: meant && `did you mean ${preview(meant)}?`,
      },
    ];
  };
  // A module's contracts are for the nodes and labels of whoever uses it.
  if (!isSystem && survey.named("ref_lbl").length === 0) return [];
  return survey
    .named("peek")
    .flatMap(({ operands: [ip, label] }) => [
      ...(isSystem ? check("node", ip, survey.named("start")) : []),
      ...check("label", label, survey.named("ref_lbl")),
    ]);
}

function deedSlips(survey: Survey, { name, operands }: Primitive): Slip[] {
  const slips: Slip[] = [];
  const [entered, inside] = [new Set<Expr>(), new Set<Variable>()];
  const writes: { readonly target: Expr; readonly span: Span }[] = [];
  const forbid = (deed: string, span: Span): void =>
    void slips.push({
      code: "impure-contract",
      span,
      message: `\`${name}\` runs this, but a contract may not ${deed}`,
    });
  const visit = (term: CoreNode): void => {
    if (term.span.source.bundled) return;
    if (term.kind === "bind") inside.add(term.variable);
    if (term.kind === "lambda") for (const parameter of term.parameters) inside.add(parameter);
    if (term.kind === "primitive" && ["<-", "CAS"].includes(term.name))
      writes.push({ target: term.operands[0], span: term.span });
    if (term.kind === "primitive" && FORBIDDEN.has(term.name))
      forbid(`use \`${term.name.replace(/^__disk_/, "Disk.")}\``, term.span);
    if (term.kind === "apply") visitCall(term);
    forEachChild(term, visit);
  };
  const visitCall = ({ callee, operands, span }: Extract<Expr, { kind: "apply" }>): void => {
    if (callee.kind !== "variable" || !callee.variable.span.source.bundled) return enter(callee);
    const called = callee.variable.name;
    if (PRINTER.test(called)) forbid(`use \`${called}\``, span);
    if (WRITER.test(called)) writes.push({ target: operands[0], span });
    // What is given to `List.iter` and its kin is called.
    if (ITERATOR.test(called)) enter(operands[0]);
  };
  const enter = (expr: Expr): void => {
    const definition = expr.kind === "variable" ? survey.definitions.get(expr.variable) : undefined;
    if (definition?.kind === "lambda" && entered.size < entered.add(definition).size)
      visit(definition);
  };
  const callback = operands[CALLBACKS.get(name) as number];
  if (callback.kind === "lambda") visit(callback);
  else enter(callback);
  for (const { target, span } of writes) {
    let owner = target;
    while (owner.kind === "field") owner = owner.record;
    if (owner.kind === "variable" && !inside.has(owner.variable))
      forbid(`write to the program's \`${owner.variable.name}\``, span);
  }
  return slips;
}

export function contractSlips(program: Program): Slip[] {
  const survey = new Survey(program);
  const contracts = survey.primitives.filter(({ name }) => CALLBACKS.has(name));
  return [
    ...peekSlips(survey, program),
    ...contracts.flatMap((contract) => deedSlips(survey, contract)),
  ];
}

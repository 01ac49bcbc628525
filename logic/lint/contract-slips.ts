/** Contracts that look at what cannot exist, or do what they may not. */
import type { Expr, Program, Variable } from "../../interpreter/core/core.js";
import { forEachChild, type CoreNode } from "../../interpreter/core/walk.js";
import { preview } from "../../interpreter/values/show.js";
import { WATCHER_KINDS } from "../contracts/declarations.js";
import { Deeds } from "./deeds.js";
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

  resolved(expr: Expr): Expr {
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

function deedSlips(deeds: Deeds, { name, operands }: Primitive): Slip[] {
  return deeds
    .ofCallback(operands[CALLBACKS.get(name) as number], name === "spec" ? 2 : 1)
    .filter(({ span }) => !span.source.bundled)
    .map(({ span, what }) => {
      const deed =
        typeof what === "string" ? `use \`${what}\`` : `write to the program's \`${what.name}\``;
      return {
        code: "impure-contract",
        span,
        message: `\`${name}\` runs this, but a contract may not ${deed}`,
      };
    });
}

export function contractSlips(program: Program): Slip[] {
  const survey = new Survey(program);
  const deeds = new Deeds((expr) => survey.resolved(expr));
  const contracts = survey.primitives.filter(({ name }) => CALLBACKS.has(name));
  return [
    ...peekSlips(survey, program),
    ...contracts.flatMap((contract) => deedSlips(deeds, contract)),
  ];
}

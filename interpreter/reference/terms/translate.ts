/** From the core's flat blocks, lists and calls to the paper's nested, one-argument forms. */
import type { Expr, Lambda, Pattern, RecursiveFunction, Variable } from "../../core/core.js";
import { list, literal, Term, type TermForm, type FunctionForm } from "./term.js";

export function translate(expr: Expr): Term {
  return new Translation().term(expr, 0);
}

class Translation {
  private readonly binderDepths = new Map<Variable, number>();
  private readonly mentions = new Map<Variable, number>();

  term(expr: Expr, depth: number): Term {
    const { span } = expr;
    const terms = (exprs: readonly Expr[]): Term[] => exprs.map((part) => this.term(part, depth));
    switch (expr.kind) {
      case "literal":
        return literal(expr.value);
      case "variable": {
        const { variable } = expr;
        this.mentions.set(variable, (this.mentions.get(variable) ?? 0) + 1);
        return new Term({ kind: "variable", variable, depth: this.binderDepths.get(variable)! });
      }
      case "lambda":
        return lambda(expr, 0, depth, this.functionBody(expr, depth));
      case "apply":
        return terms(expr.operands).reduce(
          (callee, operand) => new Term({ kind: "apply", span }, [callee, operand]),
          this.term(expr.callee, depth),
        );
      case "primitive": {
        const { name } = expr;
        const builds = name === "pair" || name === "inl" || name === "inr";
        const form: TermForm = builds ? { kind: name } : { kind: "primitive", name, span };
        return new Term(form, terms(expr.operands));
      }
      case "block":
        return this.block(expr, depth);
      case "if":
        return new Term(
          { kind: "if", span: expr.test.span },
          terms([expr.test, expr.yes, expr.no]),
        );
      case "match": {
        const arms = expr.arms.map(({ pattern, guard, body }) => {
          this.bind(pattern, depth);
          const parts = (guard ? [guard, body] : [body]).map((part) => this.term(part, depth + 1));
          return new Term({ kind: "arm", pattern, depth }, parts);
        });
        return new Term({ kind: "match", span }, [this.term(expr.subject, depth), ...arms]);
      }
      case "list":
        return list(terms(expr.items), this.term(expr.tail, depth));
      case "construct": {
        const payload = terms(expr.payload ? [expr.payload] : []);
        return new Term({ kind: "constructor", name: expr.name }, payload);
      }
      case "record": {
        const names = expr.fields.map(({ name }) => name);
        const values = expr.fields.map(({ value }) => value);
        return expr.base
          ? new Term({ kind: "update", names, span }, terms([expr.base, ...values]))
          : new Term({ kind: "record", names }, terms(values));
      }
      case "field":
        return new Term({ kind: "field", name: expr.name, span }, terms([expr.record]));
    }
  }

  private block({ steps, result, span }: Expr & { kind: "block" }, outerDepth: number): Term {
    const heads = steps.map((step, index): [TermForm, Term] => {
      const depth = outerDepth + index;
      if (step.kind === "rec") {
        return [{ kind: "let rec", depth, span }, this.group(step.functions, depth)];
      }
      const { pattern } = step;
      const value = this.term(step.value, depth);
      this.bind(pattern, depth);
      return [{ kind: "let", pattern, depth, span: pattern.span }, value];
    });
    return heads.reduceRight(
      (body, [form, head]) => new Term(form, [head, body]),
      this.term(result, outerDepth + steps.length),
    );
  }

  /** What is left of a function once its first parameter is taken off. */
  private functionBody(source: Lambda, depth: number): Term {
    const { parameters } = source;
    parameters.forEach((parameter, position) => this.binderDepths.set(parameter, depth + position));
    let body = this.term(source.body, depth + parameters.length);
    for (let position = parameters.length - 1; position > 0; position--) {
      body = lambda(source, position, depth + position, body);
    }
    return body;
  }

  private group(functions: readonly RecursiveFunction[], depth: number): Term {
    for (const { variable } of functions) this.binderDepths.set(variable, depth);
    const countMentions = (): unknown[] => functions.map((f) => this.mentions.get(f.variable));
    const callees: number[][] = [];
    const bodies = functions.map(({ lambda: source }) => {
      const before = countMentions();
      const body = this.functionBody(source, depth);
      callees.push(
        countMentions().flatMap((count, index) => (count === before[index] ? [] : index)),
      );
      return body;
    });
    const group: FunctionForm[] = [];
    functions.forEach(({ variable: self, lambda: source }, index) => {
      const reached = new Set([index]);
      for (const caller of reached) for (const callee of callees[caller]) reached.add(callee);
      group.push({
        kind: "function",
        source,
        position: 0,
        self,
        group,
        reaches: [...reached],
        depth,
      });
    });
    return new Term(group[0], bodies);
  }

  private bind(pattern: Pattern, depth: number): void {
    const pending = [pattern];
    for (const next of pending) {
      if (next.kind === "bind") this.binderDepths.set(next.variable, depth);
      if ("inner" in next) pending.push(next.inner);
      else if (next.kind === "pair") pending.push(next.first, next.second);
      else if (next.kind === "construct" && next.payload) pending.push(next.payload);
      else if (next.kind === "record") for (const { value } of next.fields) pending.push(value);
      else if (next.kind === "or") pending.push(next.alternatives[0]);
    }
  }
}

function lambda(source: Lambda, position: number, depth: number, body: Term): Term {
  const group: FunctionForm[] = [];
  group.push({ kind: "function", source, position, group, reaches: [0], depth });
  return new Term(group[0], [body]);
}

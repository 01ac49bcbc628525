import { AnerisError } from "../../diagnostics/diagnostic.js";
import type { Span } from "../../diagnostics/source.js";
import { syntaxError } from "../../syntax/token.js";
import type { FieldSyntax, Name, PatternSyntax } from "../../syntax/tree.js";
import type { Pattern, Variable } from "../core.js";
import { INJECTIONS } from "./builtins.js";
import type { DesugarContext } from "./context.js";

export function checkDistinctFields(fields: readonly FieldSyntax<unknown>[]): void {
  const seen = new Set<string>();
  for (const { name } of fields) {
    if (seen.has(name.text)) {
      throw syntaxError(name, `the field \`${name.text}\` is given twice`, "remove one of them");
    }
    seen.add(name.text);
  }
}

export function noneTakesNothing(span: Span): AnerisError {
  return syntaxError(span, "`None` takes no argument", "write `None`, or `Some x`");
}

function nonePattern(span: Span): Pattern {
  return { kind: "inl", inner: { kind: "literal", value: null, span }, span };
}

/** Desugars the patterns of one binding, and collects their variables, which must differ. */
export class Binder {
  private bound = new Map<string, Variable>();
  /** The variables of an or-pattern's first alternative, which the others must use too. */
  private shared: ReadonlyMap<string, Variable> | undefined = undefined;

  constructor(
    private readonly context: DesugarContext,
    private readonly global: boolean,
  ) {}

  /** Brings the variables into scope. */
  commit(): Iterable<Variable> {
    for (const variable of this.bound.values()) this.context.scope.bindVariable(variable);
    return this.bound.values();
  }

  variable(name: Name): Variable {
    const { text } = name;
    const variable = this.shared?.get(text) ?? { name: text, span: name, global: this.global };
    this.add(variable, name);
    return variable;
  }

  private add(variable: Variable, span: Span): void {
    if (this.bound.has(variable.name)) {
      const message = `\`${variable.name}\` is bound twice here`;
      const hint = "give them different names; to compare two values, use `when a = b`";
      throw new AnerisError({ kind: "name", message, span, hint });
    }
    this.bound.set(variable.name, variable);
  }

  pattern(syntax: PatternSyntax): Pattern {
    this.context.nesting.enter(syntax.span);
    const pattern = this.translate(syntax);
    this.context.nesting.leave();
    return pattern;
  }

  private patterns(items: readonly PatternSyntax[]): Pattern[] {
    const patterns: Pattern[] = [];
    for (let index = 0; index < items.length; index++) patterns.push(this.pattern(items[index]));
    return patterns;
  }

  private translate(syntax: PatternSyntax): Pattern {
    const { span } = syntax;
    switch (syntax.kind) {
      case "any":
      case "literal":
        return syntax;
      case "name": {
        const inner: Pattern = syntax.inner ? this.pattern(syntax.inner) : { kind: "any", span };
        return { kind: "bind", variable: this.variable(syntax.name), inner, span };
      }
      case "tuple":
        return this.patterns(syntax.items).reduce((first, second) => {
          return { kind: "pair", first, second, span };
        });
      case "list":
        return this.patterns(syntax.items).reduceRight(
          (second, first) => ({ kind: "inr", inner: { kind: "pair", first, second, span }, span }),
          syntax.tail ? this.pattern(syntax.tail) : nonePattern(span),
        );
      case "construct":
        return this.construct(syntax.name, syntax.payload && this.pattern(syntax.payload), span);
      case "record": {
        checkDistinctFields(syntax.fields);
        const values = this.patterns(syntax.fields.map(({ value }) => value));
        const fields = values.map((value, at) => ({ name: syntax.fields[at].name.text, value }));
        return { kind: "record", fields, span };
      }
      case "or":
        return { kind: "or", alternatives: this.alternatives(syntax.items), span };
    }
  }

  private construct(name: string, payload: Pattern | undefined, span: Span): Pattern {
    if (name === "None") {
      if (payload && payload.kind !== "any") throw noneTakesNothing(span);
      return nonePattern(span);
    }
    const injection = INJECTIONS.get(name);
    if (!injection && name !== "SADDR") return { kind: "construct", name, payload, span };
    if (!payload) throw syntaxError(span, `\`${name}\` needs an argument`, `write \`(${name} _)\``);
    return injection ? { kind: injection, inner: payload, span } : payload;
  }

  private alternatives(items: readonly PatternSyntax[]): Pattern[] {
    const { bound, shared } = this;
    const patterns: Pattern[] = [];
    let first: Map<string, Variable> | undefined;
    for (const item of items) {
      this.bound = new Map();
      patterns.push(this.pattern(item));
      if (first) checkSameVariables(first, this.bound, item.span);
      this.shared = first ??= this.bound;
    }
    this.bound = bound;
    this.shared = shared;
    for (const variable of first!.values()) this.add(variable, variable.span);
    return patterns;
  }
}

function checkSameVariables(a: Map<string, Variable>, b: Map<string, Variable>, span: Span): void {
  const odd = [...a.keys(), ...b.keys()].find((name) => !a.has(name) || !b.has(name));
  if (odd === undefined) return;
  const message = `\`${odd}\` must be bound on both sides of this \`|\``;
  throw new AnerisError({ kind: "name", message, span, hint: "use `_`, or write two arms" });
}

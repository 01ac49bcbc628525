/** The pure reductions that bind and branch, and those of records, which the paper does not have. */
import type { Pattern } from "../../core/core.js";
import type { Span } from "../../diagnostics/source.js";
import { matchPattern, substitute, type Bindings } from "../terms/substitute.js";
import {
  fieldOf,
  Term,
  UNIT,
  type TermForm,
  type FunctionForm,
  type RedexForm,
} from "../terms/term.js";
import { boolean, expected, quoted, stuck, type RuleConclusion } from "./rule.js";

/** `[(rec f x = e)/f]`, for each function of the group. */
function unfolding({ form, parts }: Term): Bindings {
  const { group } = form as FunctionForm;
  return new Map(
    group.flatMap((member) => (member.self ? [[member.self, new Term(member, parts)]] : [])),
  );
}

/** `(rec f x = e) v ⇝ e[(rec f x = e)/f][v/x]` */
function beta(callee: Term, argument: Term): Term {
  const { form, parts } = callee;
  if (form.kind !== "function") return expected("a function", callee);
  const bindings = unfolding(callee).set(form.source.parameters[form.position], argument);
  return substitute(parts[form.group.indexOf(form)], form.depth, bindings);
}

function isBinder(pattern: Pattern): boolean {
  return pattern.kind === "any" || (pattern.kind === "bind" && pattern.inner.kind === "any");
}

/** The paper's own two rules cover the arms `inl x`, `None` and `inr x`. */
function caseRule(pattern: Pattern): string {
  if (pattern.kind === "inr" && isBinder(pattern.inner)) return "CASE-RIGHT-STEP";
  if (pattern.kind !== "inl") return "MATCH-STEP";
  const { inner } = pattern;
  const isUnit = inner.kind === "literal" && inner.value === null;
  return isUnit || isBinder(inner) ? "CASE-LEFT-STEP" : "MATCH-STEP";
}

function reduceMatch(form: RedexForm, [subject, ...arms]: readonly Term[]): RuleConclusion {
  for (const [index, arm] of arms.entries()) {
    const { pattern, depth } = arm.form as TermForm & { kind: "arm" };
    const bindings = matchPattern(pattern, subject);
    if (!bindings) continue;
    const parts = arm.parts.map((part) => substitute(part, depth, bindings));
    if (parts.length === 1) return { rule: caseRule(pattern), term: parts[0] };
    // match v with p when g => e | arms end ⇝ if g[v/p] then e[v/p] else match v with arms end
    const otherwise = new Term(form, [subject, ...arms.slice(index + 1)]);
    const term = new Term({ kind: "if", span: form.span }, [...parts, otherwise]);
    return { rule: "MATCH-GUARD-STEP", term };
  }
  return stuck(`no arm matches ${quoted(subject)}`);
}

function field(record: Term, name: string): Term {
  return fieldOf(record, name) ?? expected(`a record with the field ${name}`, record);
}

export function reduceControl(
  form: Exclude<RedexForm, { kind: "primitive" }>,
  parts: readonly Term[],
): RuleConclusion {
  const [first, second, third] = parts;
  switch (form.kind) {
    case "apply":
      return { rule: "BETA-STEP", term: beta(first, second) };
    case "if":
      return boolean(first)
        ? { rule: "IF-TRUE-STEP", term: second }
        : { rule: "IF-FALSE-STEP", term: third };
    case "let": {
      // `let x = v in e` is `(λx. e) v`, and `v; e` is `let _ = v in e`.
      const bindings =
        matchPattern(form.pattern, first) ?? stuck(`the pattern does not match ${quoted(first)}`);
      const rule = isBinder(form.pattern) ? "BETA-STEP" : "LET-PATTERN-STEP";
      return { rule, term: substitute(second, form.depth, bindings) };
    }
    case "let rec": {
      // `let rec f x = e in body` is `let f = (rec f x = e) in body`.
      const rule = first.parts.length === 1 ? "BETA-STEP" : "LET-MUTUAL-STEP";
      return { rule, term: substitute(second, form.depth, unfolding(first)) };
    }
    case "match":
      return reduceMatch(form, parts);
    case "field":
      return { rule: "FIELD-STEP", term: field(first, form.name) };
    case "update": {
      for (const name of form.names) field(first, name);
      const { names } = first.form as TermForm & { kind: "record" };
      const values = names.map((name, index) =>
        form.names.includes(name) ? parts[1 + form.names.indexOf(name)] : first.parts[index],
      );
      return { rule: "RECORD-UPDATE-STEP", term: new Term(first.form, values) };
    }
  }
}

/** `e` of `fork { e }` and `start ip e`, which the core wraps as `λ_. e`. */
export function threadBody(thunk: Term, span: Span): Term {
  return thunk.form.kind === "function"
    ? beta(thunk, UNIT)
    : new Term({ kind: "apply", span }, [thunk, UNIT]);
}

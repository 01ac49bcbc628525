/** Names what a step of the reference exercises, so that coverage counts only code that runs. */
import { forEachChild } from "../../../dist/interpreter/core/walk.js";
import { constantOf } from "../../../dist/interpreter/reference/terms/term.js";
import { HOLE } from "../../../dist/interpreter/reference/terms/context.js";
import { matchPattern } from "../../../dist/interpreter/reference/terms/substitute.js";
import { bytesToExactText } from "../../../dist/interpreter/values/bytes.js";
import { RESERVED_NAMES } from "../../support/generate-vocabulary.js";

function* nameFeatures(name, role) {
  if (RESERVED_NAMES.includes(name)) yield `reserved ${role}`;
  if (name in Object.prototype) yield `inherited ${role}`;
}

function* patternFeatures(pattern) {
  yield `pattern ${pattern.kind === "bind" && pattern.inner.kind !== "any" ? "as" : pattern.kind}`;
  if (pattern.variable) {
    yield pattern.variable.global ? "global" : "local";
    yield* nameFeatures(pattern.variable.name, "variable");
  }
  if (pattern.kind === "construct" && pattern.name in globalThis) yield "built-in constructor";
  const { inner, first, second, payload, alternatives = [], fields = [] } = pattern;
  const parts = [
    inner,
    first,
    second,
    payload,
    ...alternatives,
    ...fields.map(({ value }) => value),
  ];
  for (const part of parts) if (part) yield* patternFeatures(part);
}

function capturesLocal(lambda, self) {
  const [bound, used] = [new Set([self]), []];
  const visit = (term) => {
    for (const parameter of term.parameters ?? []) bound.add(parameter);
    if (term.kind === "variable") used.push(term.variable);
    if (term.kind === "bind") bound.add(term.variable);
    for (const step of term.steps ?? [])
      for (const { variable } of step.functions ?? []) bound.add(variable);
    forEachChild(term, visit);
  };
  visit(lambda);
  return used.some((variable) => !variable.global && !bound.has(variable));
}

function* callFeatures(callee, context) {
  const { source, position, self } = callee.form;
  if (position > 0) return;
  let operands = 1;
  for (
    ;
    context?.term.form.kind === "apply" && context.term.parts[0] === HOLE;
    context = context.outer
  )
    operands++;
  if (operands < source.parameters.length) yield "partial application";
  if (operands > source.parameters.length) yield "over-application";
  if (capturesLocal(source, self)) yield "closure";
  if (self) yield "recursion";
  if (callee.form.reaches.length > 1) yield "mutual recursion";
}

function* integerFeatures(operands, result) {
  const magnitude = (value) => (value < 0n ? -value : value);
  for (const exponent of [31n, 32n, 53n]) {
    const boundary = 2n ** exponent;
    const sides = new Set([operands[0], result].map((value) => magnitude(value) < boundary));
    if (sides.size === 2) yield `crosses 2^${exponent}`;
    if (magnitude(magnitude(result) - boundary) <= 1n) yield `gives about 2^${exponent}`;
  }
}

export function* featuresOf({ rule, reduction, before: { focus, context } }) {
  const { form, parts } = focus;
  yield rule;
  if (form.kind === "let") yield* patternFeatures(form.pattern);
  if (form.kind === "field") yield* nameFeatures(form.name, "field");
  if (form.kind === "match") {
    const taken = parts.slice(1).find((arm) => matchPattern(arm.form.pattern, parts[0]));
    yield* patternFeatures(taken.form.pattern);
  }
  if (form.kind === "apply") yield* callFeatures(parts[0], context);
  if (form.kind !== "primitive") return;

  yield form.name;
  const [result, ...operands] = [reduction.term, ...parts].map(constantOf);
  if ([result, ...operands].every((value) => typeof value === "bigint"))
    yield* integerFeatures(operands, result);
  if (form.name === "=" && parts[0].form.kind === "function")
    yield `${result ? "" : "un"}equal functions`;
  for (const text of operands.filter((value) => typeof value === "string")) {
    if (text.includes('"')) yield "string with a quote";
    if ([...text].some((byte) => byte < " ")) yield "string with a control";
    if (bytesToExactText(text) === undefined) yield "string that is not UTF-8";
  }
  for (let outer = context; outer && form.name === "print"; outer = outer.outer) {
    const { form: around, parts: siblings } = outer.term;
    yield `effect in ${around.kind === "primitive" ? around.name : around.kind} ${siblings.indexOf(HOLE)}`;
  }
}

/**
 * Structural order and equality. Two copies of one source function differ only where values were
 * substituted, so comparing them part by part compares exactly what they captured.
 */
import { fieldsOf, isResource, type Term } from "./term.js";

/** In ascending order. */
const KINDS = [
  "bool",
  "int",
  "string",
  "unit",
  "pair",
  "inl",
  "inr",
  "record",
  "constructor",
  "function",
  "reference",
  "socket",
  "lock",
  "array",
];

export function kindOf({ form }: Term): string {
  if (form.kind !== "constant") return form.kind;
  if (form.value === null) return "unit";
  if (typeof form.value === "bigint") return "int";
  return typeof form.value === "boolean" ? "bool" : "string";
}

type Label = (bigint | number | boolean | string)[];

/** All that tells two terms apart at the root, most significant first. */
function labelOf(term: Term): Label {
  const { form, parts } = term;
  const rank = KINDS.indexOf(kindOf(term));
  if (isResource(form)) return [rank, form.home, form.index];
  switch (form.kind) {
    case "constant":
      return [rank, form.value ?? 0];
    case "constructor":
      return [rank, form.name, parts.length];
    case "array":
      return [rank, parts.length];
    case "record":
      return [rank, parts.length, ...form.names.toSorted()];
    case "inr":
      return [rank, parts[0].form.kind === "pair"];
    case "function": {
      const { span, parameters } = form.source;
      return [rank, span.source.name, span.start, span.end, parameters.length, form.position];
    }
    default:
      return [rank];
  }
}

function compareLabels(left: Label, right: Label): number {
  for (let index = 0; index < left.length && index < right.length; index++) {
    if (left[index] !== right[index]) return left[index] < right[index] ? -1 : 1;
  }
  return Math.sign(left.length - right.length);
}

function comparedParts(term: Term): readonly Term[] {
  const { form, parts } = term;
  if (form.kind === "function") return form.reaches.map((index) => parts[index]);
  return form.kind === "record" ? fieldsOf(term).map(([, value]) => value) : parts;
}

/** -1, 0 or 1. */
export function compareValues(first: Term, second: Term): number {
  const pending = [[first, second]];
  // Values share their parts, so without this a small one could take exponential time.
  const compared = new Map<Term, Term>();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [left, right] = next;
    if (left === right || compared.get(left) === right) continue;
    compared.set(left, right);
    const order = compareLabels(labelOf(left), labelOf(right));
    if (order !== 0) return order;
    const [leftParts, rightParts] = [comparedParts(left), comparedParts(right)];
    for (let index = leftParts.length - 1; index >= 0; index--) {
      pending.push([leftParts[index], rightParts[index]]);
    }
  }
  return 0;
}

export function areEqual(first: Term, second: Term): boolean {
  return compareValues(first, second) === 0;
}

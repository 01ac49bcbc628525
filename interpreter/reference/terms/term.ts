/**
 * The terms of the reference semantics: immutable trees, of which values are a subset, as in the
 * paper. A term is a `form` (what stands at the root, shared by all copies of one piece of source)
 * and its `parts`, so substitution, evaluation contexts and keys need no case for each construct.
 *
 * Terms can be as deep as memory allows. Nothing that walks one may recurse.
 */
import type { Lambda, Literal, Pattern, Variable } from "../../core/core.js";
import type { Span } from "../../diagnostics/source.js";

export type Constant = bigint | boolean | string | null;

/** A location, a socket handle or a lock: an index into the state of the node `home`. */
export interface ResourceTerm {
  readonly kind: "reference" | "socket" | "lock";
  readonly home: string;
  readonly index: number;
}

/** `depth` counts the binding forms around this one. */
interface Binder {
  readonly depth: number;
}

/** `rec f x = e`. Its parts are the bodies of all of `group`: the functions defined together. */
export interface FunctionForm extends Binder {
  readonly kind: "function";
  readonly source: Lambda;
  /** Which of the source's curried parameters this function takes. */
  readonly position: number;
  /** Absent from `λx. e`, which is `rec _ x = e`. */
  readonly self?: Variable;
  readonly group: readonly FunctionForm[];
  /** The places in `group` of this function and of those it can call, directly or not. */
  readonly reaches: readonly number[];
}

/** The comment on each form lists its parts. */
export type TermForm =
  | { readonly kind: "constant"; readonly value: Constant }
  | ResourceTerm
  | FunctionForm
  /** first, second; or the one payload */
  | { readonly kind: "pair" | "inl" | "inr" }
  /** a reference for each item */
  | { readonly kind: "array" }
  /** the payload, if there is one */
  | { readonly kind: "constructor"; readonly name: string }
  /** one for each name, in the order written */
  | { readonly kind: "record"; readonly names: readonly string[] }
  /** `depth` is that of its binder */
  | { readonly kind: "variable"; readonly variable: Variable; readonly depth: number }
  /** the guard, if there is one, and the body */
  | ({ readonly kind: "arm"; readonly pattern: Pattern } & Binder)
  /** the hole of an evaluation context, or (for display) what fills it */
  | { readonly kind: "hole" }
  | RedexForm;

/** The forms that reduce. */
export type RedexForm = { readonly span: Span } & (
  | /** function, argument */ { readonly kind: "apply" }
    /** operands */
  | { readonly kind: "primitive"; readonly name: string }
  /** test, yes, no */
  | { readonly kind: "if" }
  /** value, body */
  | ({ readonly kind: "let"; readonly pattern: Pattern } & Binder)
  /** the first function of a group, body */
  | ({ readonly kind: "let rec" } & Binder)
  /** subject, arms */
  | { readonly kind: "match" }
  /** record, one for each name */
  | { readonly kind: "update"; readonly names: readonly string[] }
  /** record */
  | { readonly kind: "field"; readonly name: string }
);

const CLOSED = 2 ** 30 - 1;

export class Term {
  readonly isValue: boolean;
  /** It has the shape `[a; b; ...]`, or is `[]`. */
  readonly isList: boolean;
  /** The depth of the outermost binder of a free variable; beyond every depth if there is none. */
  readonly freeDepth: number;

  constructor(
    readonly form: TermForm,
    readonly parts: readonly Term[] = [],
  ) {
    let freeDepth = CLOSED;
    for (const part of parts) freeDepth = Math.min(freeDepth, part.freeDepth);
    if (form.kind === "variable") freeDepth = form.depth;
    else if ("depth" in form && freeDepth >= form.depth) freeDepth = CLOSED;
    this.freeDepth = freeDepth;
    this.isValue = makesValue(form, parts);
    this.isList =
      form.kind === "inl"
        ? constantOf(parts[0]) === null
        : form.kind === "inr" && parts[0].form.kind === "pair" && parts[0].parts[1].isList;
  }
}

function makesValue(form: TermForm, parts: readonly Term[]): boolean {
  switch (form.kind) {
    case "constant":
    case "reference":
    case "socket":
    case "lock":
    case "array":
    case "function":
      return true;
    case "pair":
    case "inl":
    case "inr":
    case "constructor":
    case "record":
      return parts.every((part) => part.isValue);
    default:
      return false;
  }
}

export function constantOf({ form }: Term): Constant | undefined {
  return form.kind === "constant" ? form.value : undefined;
}

export function isResource(form: TermForm): form is ResourceTerm {
  return "home" in form;
}

export function constant(value: Constant): Term {
  return new Term({ kind: "constant", value });
}

export function literal(value: Literal): Term {
  return constant(typeof value === "number" ? BigInt(value) : value);
}

export function pair(first: Term, second: Term): Term {
  return new Term({ kind: "pair" }, [first, second]);
}

export function inl(payload: Term): Term {
  return new Term({ kind: "inl" }, [payload]);
}

export function inr(payload: Term): Term {
  return new Term({ kind: "inr" }, [payload]);
}

export const UNIT: Term = constant(null);
export const NONE: Term = inl(UNIT);

export function option(payload: Term | undefined): Term {
  return payload ? inr(payload) : NONE;
}

export function list(items: readonly Term[], tail: Term = NONE): Term {
  return items.reduceRight((rest, item) => inr(pair(item, rest)), tail);
}

export function* itemsOf(term: Term): Generator<Term> {
  for (let rest = term; rest.form.kind === "inr"; rest = rest.parts[0].parts[1]) {
    yield rest.parts[0].parts[0];
  }
}

/** Sorted by name; none if the term is no record. */
export function fieldsOf({ form, parts }: Term): [name: string, value: Term][] {
  if (form.kind !== "record") return [];
  const fields = form.names.map((name, index): [string, Term] => [name, parts[index]]);
  return fields.sort(([a], [b]) => (a < b ? -1 : 1));
}

export function fieldOf({ form, parts }: Term, name: string): Term | undefined {
  return form.kind === "record" ? parts[form.names.indexOf(name)] : undefined;
}

/** Computes a result for each subterm from those of its parts, except where `known` has one. */
export function foldTerm<T>(
  root: Term,
  known: (term: Term) => T | undefined,
  combine: (term: Term, parts: T[]) => T,
): T {
  const outermost: T[] = [];
  const pending = [{ term: root, parts: [root] as readonly Term[], results: outermost }];
  while (outermost.length === 0) {
    const { term, parts, results } = pending[pending.length - 1];
    if (results.length === parts.length) {
      pending.pop();
      pending[pending.length - 1].results.push(combine(term, results));
      continue;
    }
    const part = parts[results.length];
    const result = known(part);
    if (result === undefined) pending.push({ term: part, parts: part.parts, results: [] });
    else results.push(result);
  }
  return outermost[0];
}

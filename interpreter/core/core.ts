/**
 * The core language: what both notations desugar to, and all that the two evaluators see.
 *
 * Names are resolved: a use points at its binder's `Variable` object, so nothing shadows. Runs of
 * definitions, statements and list items are flat arrays, so a pass may recurse over the tree:
 * its depth is at most `MAX_NESTING`.
 */
import type { Source, Span } from "../diagnostics/source.js";
import type { DeclaredOrders } from "./declared-orders.js";

/** Deep enough for any written program, and shallow enough for every recursive pass. */
export const MAX_NESTING = 1000;

/** Compared by identity. Bound once, except that both sides of an or-pattern bind the same ones. */
export interface Variable {
  readonly name: string;
  readonly span: Span;
  /** Bound at the top level of a file, by a step of `Program.body`. */
  readonly global: boolean;
}

/** A safe integer is a number and any other a bigint; a string is bytes; `null` is `()`. */
export type Literal = number | bigint | boolean | string | null;

export type Pattern = { readonly span: Span } & (
  | { readonly kind: "any" }
  /** `x` is `bind x any`; `p as x` is `bind x p`. */
  | { readonly kind: "bind"; readonly variable: Variable; readonly inner: Pattern }
  | { readonly kind: "literal"; readonly value: Literal }
  | { readonly kind: "pair"; readonly first: Pattern; readonly second: Pattern }
  | { readonly kind: "inl" | "inr"; readonly inner: Pattern }
  /** `Stop` has no payload, and is a different value from `Stop ()`. */
  | { readonly kind: "construct"; readonly name: string; readonly payload?: Pattern }
  /** Matches a record that has at least these fields. */
  | { readonly kind: "record"; readonly fields: readonly Field<Pattern>[] }
  | { readonly kind: "or"; readonly alternatives: readonly Pattern[] }
);

export interface Field<T> {
  readonly name: string;
  readonly value: T;
}

/** Curried: it takes its parameters, of which there is at least one, one at a time. */
export interface Lambda {
  readonly kind: "lambda";
  readonly span: Span;
  /** The name it was defined under, for messages. */
  readonly name?: string;
  readonly parameters: readonly Variable[];
  readonly body: Expr;
}

export interface RecursiveFunction {
  readonly variable: Variable;
  readonly lambda: Lambda;
}

/** `e; ...` is a `let` of the pattern `any`. A value that the pattern refuses is stuck. */
export type SequenceItem =
  | { readonly kind: "let"; readonly pattern: Pattern; readonly value: Expr }
  | { readonly kind: "rec"; readonly functions: readonly RecursiveFunction[] };

export interface Arm {
  readonly pattern: Pattern;
  readonly guard?: Expr;
  readonly body: Expr;
}

/** Wherever there are several operands, they are evaluated from the last to the first. */
export type Expr =
  | Lambda
  | ({ readonly span: Span } & (
      | { readonly kind: "literal"; readonly value: Literal }
      | { readonly kind: "variable"; readonly variable: Variable }
      /** `f a b` is `(f a) b`: `b`, then `a`, then `f`, then the two applications. */
      | { readonly kind: "apply"; readonly callee: Expr; readonly operands: readonly Expr[] }
      /** Has exactly as many operands as the primitive's arity. */
      | { readonly kind: "primitive"; readonly name: string; readonly operands: readonly Expr[] }
      | { readonly kind: "block"; readonly steps: readonly SequenceItem[]; readonly result: Expr }
      | { readonly kind: "if"; readonly test: Expr; readonly yes: Expr; readonly no: Expr }
      | { readonly kind: "match"; readonly subject: Expr; readonly arms: readonly Arm[] }
      /** `a :: b :: tail`, which is `inr (a, inr (b, tail))`. */
      | { readonly kind: "list"; readonly items: readonly Expr[]; readonly tail: Expr }
      | { readonly kind: "construct"; readonly name: string; readonly payload?: Expr }
      /** With a `base`, evaluated last, it is `{ base with ... }`, and the fields must exist. */
      | { readonly kind: "record"; readonly base?: Expr; readonly fields: readonly Field<Expr>[] }
      | { readonly kind: "field"; readonly record: Expr; readonly name: string }
    ));

export type Notation = "anr" | "ml";

/** What each node of a system gets a copy of: the resources that `roots` reach when it starts. */
export interface ModuleState {
  /** The top-level variables of `.ml` files. */
  readonly roots: ReadonlySet<Variable>;
  /** Each `let r = ref ...`, or the like, of an `.anr` file. It stays the system node's alone. */
  readonly excluded: ReadonlySet<Variable>;
  /** Whether the references of `__node_local`, which are the fault settings of `Ast`, are roots too. */
  readonly includesLibrary: boolean;
}

export interface Program {
  /** The top levels of all modules in dependency order, then the entry file's, as one block. */
  readonly body: Extract<Expr, { kind: "block" }>;
  /** The entry file first, then every module in the order loaded. */
  readonly sources: readonly Source[];
  readonly notation: Notation;
  readonly declaredOrders: DeclaredOrders;
  /** The program mentions the primitive `start`. */
  readonly isSystem: boolean;
  /** Only in a system that has `.ml` files. */
  readonly moduleState: ModuleState | undefined;
  /** In a one-node `.ml` program, each `fork f x` whose two arguments it waits for before it ends. */
  readonly slowForks: ReadonlySet<Span>;
  /** What is allowed, but most likely a slip. */
  readonly warnings: readonly string[];
}

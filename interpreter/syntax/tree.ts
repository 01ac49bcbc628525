/**
 * The syntax tree of both notations. Types and attributes are gone, but names are still text.
 * An operator is a name applied to its operands, so programs can define their own.
 */
import type { Literal } from "../core/core.js";
import type { Span } from "../diagnostics/source.js";

export interface Name extends Span {
  readonly text: string;
}

/** `A.B` is two names. */
export type ModulePath = readonly Name[];

export interface FieldSyntax<T> {
  readonly name: Name;
  readonly value: T;
}

export type PatternSyntax = { readonly span: Span } & (
  | { readonly kind: "any" }
  | { readonly kind: "name"; readonly name: Name; readonly inner?: PatternSyntax }
  | { readonly kind: "literal"; readonly value: Literal }
  | { readonly kind: "tuple" | "or"; readonly items: readonly PatternSyntax[] }
  | {
      readonly kind: "list";
      readonly items: readonly PatternSyntax[];
      readonly tail?: PatternSyntax;
    }
  | { readonly kind: "construct"; readonly name: string; readonly payload?: PatternSyntax }
  | { readonly kind: "record"; readonly fields: readonly FieldSyntax<PatternSyntax>[] }
);

export interface ArmSyntax {
  readonly pattern: PatternSyntax;
  readonly guard?: Syntax;
  readonly body: Syntax;
}

export interface Definition {
  readonly pattern: PatternSyntax;
  readonly value: Syntax;
}

export type ModuleSyntax =
  | { readonly kind: "path"; readonly path: ModulePath }
  /** A program, named by its file's path, for the sake of its definitions. */
  | { readonly kind: "file"; readonly file: Name }
  | { readonly kind: "struct"; readonly items: readonly Statement[] };

/** An item of a file, or one link of a chain of `let ... in` and `;`. */
export type Statement =
  | {
      readonly kind: "let";
      readonly recursive: boolean;
      readonly definitions: readonly Definition[];
      /** An argument at the start of a line, which was probably meant to follow a `;;`. */
      readonly unindented?: Span;
    }
  | { readonly kind: "do"; readonly value: Syntax }
  | { readonly kind: "open" | "include"; readonly module: ModuleSyntax }
  | { readonly kind: "module"; readonly name: Name; readonly module: ModuleSyntax };

export type Syntax = { readonly span: Span } & (
  | { readonly kind: "literal"; readonly value: Literal }
  | { readonly kind: "name"; readonly path?: ModulePath; readonly name: string }
  /** What `a.(i)` and the like stand for, whatever modules the program has. */
  | { readonly kind: "library"; readonly module: string; readonly name: string }
  | {
      readonly kind: "apply";
      readonly callee: Syntax;
      readonly operands: readonly Syntax[];
      /** The index of an operand that begins a line which could be a call of its own. */
      readonly doubtful?: number;
    }
  | { readonly kind: "construct"; readonly name: string; readonly payload?: Syntax }
  | { readonly kind: "tuple"; readonly items: readonly Syntax[] }
  | { readonly kind: "list"; readonly items: readonly Syntax[]; readonly tail?: Syntax }
  | {
      readonly kind: "record";
      readonly base?: Syntax;
      readonly fields: readonly FieldSyntax<Syntax>[];
    }
  | { readonly kind: "field"; readonly record: Syntax; readonly name: string }
  | {
      readonly kind: "fun";
      readonly parameters: readonly PatternSyntax[];
      readonly body: Syntax;
      /** The node on which the body runs. */
      readonly location?: Syntax;
    }
  | { readonly kind: "function"; readonly arms: readonly ArmSyntax[] }
  | { readonly kind: "block"; readonly statements: readonly Statement[]; readonly result: Syntax }
  | { readonly kind: "if"; readonly test: Syntax; readonly yes: Syntax; readonly no?: Syntax }
  | { readonly kind: "match"; readonly subject: Syntax; readonly arms: readonly ArmSyntax[] }
  | { readonly kind: "while"; readonly test: Syntax; readonly body: Syntax }
  | {
      readonly kind: "for";
      readonly counter: PatternSyntax;
      readonly first: Syntax;
      readonly last: Syntax;
      readonly ascending: boolean;
      readonly body: Syntax;
    }
  | { readonly kind: "fork"; readonly body: Syntax }
  | { readonly kind: "remote"; readonly body: Syntax; readonly location: Syntax }
  /** The braces of `start ip { e }`. They are a record after all if `start` has been redefined. */
  | { readonly kind: "braces"; readonly body: Syntax }
);

export type SyntaxOf<Kind extends Syntax["kind"]> = Extract<Syntax, { kind: Kind }>;

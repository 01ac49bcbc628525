import { locate, type Location, type Span } from "./source.js";

/** The program ran and did something wrong. */
export type FailureKind =
  "stuck" | "protocol" | "ownership" | "invariant" | "refinement" | "deadlock" | "liveness";

/** The program could not be run as asked. */
export type RefusalKind = "syntax" | "name" | "module" | "usage" | "config" | "environment";

/** The run was stopped from outside before it had a verdict. */
export type InterruptionKind = "timeout" | "aborted";

/** `exit` is a program that called `exit` with a status other than 0. */
export type ErrorKind = FailureKind | RefusalKind | InterruptionKind | "exit";

/** A second place or fact that helps to explain a diagnostic. */
export interface Note {
  readonly message: string;
  readonly span?: Span;
}

/** `times` counts a call that recursion has repeated. */
export interface CallFrame {
  readonly span: Span;
  readonly times: number;
}

/** Anything that went wrong, as data. Only `render.ts` lays it out for people. */
export interface Diagnostic {
  readonly kind: ErrorKind;
  /** One sentence, lower case, with no full stop. */
  readonly message: string;
  readonly span?: Span;
  /** The likely fix. */
  readonly hint?: string;
  readonly notes?: readonly Note[];
  /** The calls in the user's code that led to `span`, innermost first. */
  readonly calls?: readonly CallFrame[];
  /** The ip of the node that was running. */
  readonly node?: string;
  /** 0 is a node's main thread; forked threads count up from 1. */
  readonly thread?: number;
  /** For a failure that is not one thread's: the ips of all nodes whose state it is about. */
  readonly concerns?: readonly string[];
}

/** The one error class: every expected failure is thrown, and rejected with, as this. */
export class AnerisError extends Error {
  override readonly name: string = "AnerisError";
  readonly kind: ErrorKind;
  /** Where in the program, if the error has a place. */
  readonly location: Location | undefined;
  /** The ip of the node that failed, if one did. */
  readonly node: string | undefined;
  declare readonly diagnostic: Diagnostic;

  constructor(diagnostic: Diagnostic) {
    super(diagnostic.message);
    this.kind = diagnostic.kind;
    this.location = diagnostic.span && locate(diagnostic.span);
    this.node = diagnostic.node;
    // Hidden from inspection, because it holds whole source files.
    Object.defineProperty(this, "diagnostic", { value: diagnostic });
  }
}

/** For a caller that asked for something which makes no sense. */
export function usageError(message: string, hint?: string): AnerisError {
  return new AnerisError({ kind: "usage", message, hint });
}

/** Wherever there is a verdict, to exit with another status than 0 is to fail. */
export function exitFailure(status: number): Diagnostic {
  return { kind: "stuck", message: `the program exits with status ${status}` };
}

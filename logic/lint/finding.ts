import type { Span } from "../../interpreter/diagnostics/source.js";

export type FindingCode =
  | "never-made"
  | "misspelt"
  | "wrong-shape"
  | "unhandled-message"
  | "wrong-kind"
  | "arguments"
  | "peek"
  | "impure-contract"
  | "unreachable";

/** A place in the user's code that is certainly a mistake. */
export interface Slip {
  readonly code: FindingCode;
  readonly message: string;
  readonly span: Span;
  readonly hint?: string;
}

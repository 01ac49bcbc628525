import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";

/** A refusal that knows its HTTP status. */
export class ApiError extends AnerisError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super({ kind: "usage", message });
  }
}

/** The body of an error response. */
export function describeError(error: unknown): { error: string; status: number } {
  if (error instanceof ApiError) return { error: error.message, status: error.status };
  if (!(error instanceof AnerisError)) return { error: `internal error: ${error}`, status: 500 };
  const { message, hint } = error.diagnostic;
  const isTaken = (error.cause as NodeJS.ErrnoException | undefined)?.code === "EADDRINUSE";
  return { error: hint ? `${message}; ${hint}` : message, status: isTaken ? 409 : 400 };
}

/** Errors with the classes, codes and fields that Node gives them. */
import { constants } from "node:os";
import { inspect } from "node:util";

export function nodeError(kind: ErrorConstructor, code: string, message: string): Error {
  return Object.assign(new kind(message), { code });
}

export function wrongType(name: string, wanted: string, given: unknown): Error {
  const message = `The "${name}" argument must be ${wanted}. Received ${inspect(given)}`;
  return nodeError(TypeError, "ERR_INVALID_ARG_TYPE", message);
}

export function checkFunction(given: unknown, name = "callback"): asserts given is Listener {
  if (typeof given !== "function") throw wrongType(name, "of type function", given);
}

export type Listener = (...values: unknown[]) => unknown;

export function systemError(
  code: keyof typeof constants.errno,
  syscall: string,
  address?: string,
  port?: number,
): Error {
  const where = address ? ` ${address}${port ? `:${port}` : ""}` : "";
  return Object.assign(new Error(`${syscall} ${code}${where}`), {
    errno: -constants.errno[code],
    code,
    syscall,
    ...(address && { address }),
    ...(port && { port }),
  });
}

export function abortError(signal: AbortSignal): Error {
  const error = new Error("The operation was aborted", { cause: signal.reason });
  return Object.assign(error, { name: "AbortError", code: "ABORT_ERR" });
}

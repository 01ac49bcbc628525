/**
 * Aneris evaluates the two arguments of `fork f x` in the new thread, and OCaml in the caller. A
 * runner may rely on that to stay alive, as in `fork (loop ()) ()`. So the main thread of a
 * one-node `.ml` program, whose end is that of the run, waits for them before it finishes.
 */
import type { Span } from "../diagnostics/source.js";
import { APPLY_POINT, PRIMITIVE_POINT } from "../ir/tables.js";
import type { Value } from "../values/value.js";
import type { CompiledProgram } from "./compiled-program.js";
import type { Machine } from "./machine.js";
import type { Node } from "./node.js";
import { definePrimitive } from "./primitive.js";
import { MAIN_THREAD, type Operation, type Thread } from "./thread.js";

/** What the main thread waits in, with its result. A checkpoint's reader has it done again. */
export const AWAIT_ARGUMENTS = definePrimitive("fork's arguments", "opaque", (_, result) => result);

export function awaitsForkArguments({ state, operation }: Thread): boolean {
  return state === "waiting" && operation?.name === AWAIT_ARGUMENTS.name;
}

/** The call itself is a tail call, so until then the outermost frame is that of the `fork`. */
function slowForkOf(program: CompiledProgram, thread: Thread): Span | undefined {
  const frame = thread.outermostFrame(program);
  if (!frame) return undefined;
  const { words } = frame.segment;
  const id = words[frame.at] as number;
  if (id === PRIMITIVE_POINT) return undefined;
  const { sites, points } = program.tables;
  const span =
    id === APPLY_POINT ? sites[words[frame.at + 1] as number] : points[id].owner.lambda.span;
  return program.core.slowForks.has(span) ? span : undefined;
}

function findSlowFork(program: CompiledProgram, { threads }: Node): Span | undefined {
  for (const thread of threads) {
    const span = slowForkOf(program, thread);
    if (span) return span;
  }
  return undefined;
}

/** Runs after each turn of `thread`, and gives its result unless it must not finish yet. */
export function settleSlowForks(
  machine: Machine,
  thread: Thread,
  result: Value | undefined,
  wasEvaluating: boolean,
): Value | undefined {
  const { program } = machine;
  const { node } = thread;
  if (thread.id === MAIN_THREAD) {
    const span = result === undefined ? undefined : findSlowFork(program, node);
    if (!span) return result;
    const { name, role } = AWAIT_ARGUMENTS;
    const site = program.tables.sites.indexOf(span);
    thread.state = "waiting";
    thread.operation = { name, role, operands: [result as Value], site };
    return undefined;
  }
  if (!wasEvaluating || evaluatesForkArguments(program, thread)) return result;
  const [main] = node.threads;
  if (awaitsForkArguments(main) && !findSlowFork(program, node)) {
    machine.wake(main, (main.operation as Operation).operands[0]);
  }
  return result;
}

export function evaluatesForkArguments(program: CompiledProgram, thread: Thread): boolean {
  return slowForkOf(program, thread) !== undefined;
}

/**
 * The steps of a remote call are primitives that frames feed, so that a call in progress is part of
 * its threads' stacks. Checkpoints store these names, and the operands given for each.
 */
import { APPLY_POINT, PRIMITIVE_POINT } from "../../../interpreter/ir/tables.js";
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import type { StackSegment, Thread } from "../../../interpreter/runtime/thread.js";
import { listItems, listOf, UNIT, type Value } from "../../../interpreter/values/value.js";

export const Step = {
  /** ip, payload, deadline: sends a call, or hands it back to the caller if it is a tail call. */
  call: "@ call",
  /** ip, id, deadline: takes the answer, or `()` at the deadline. */
  answer: "@ answer",
  /** count, value: gives the value once the top level has defined so many globals. */
  gate: "@ gate",
  /** ip, caller's ip, session, message: offers again a call that could not yet be served. */
  admit: "@ admit",
  /** caller's ip, session, answer's header, cell: the bottom frame of a thread that serves. */
  return: "@ return",
} as const;

const UNIT_ARGUMENT = listOf([UNIT]);

/** An `applyFrame` on a `primitiveFrame`, spelt out because every served call makes them. */
export function servingFrames(site: number, address: readonly Value[]): Value[] {
  return [APPLY_POINT, site, UNIT_ARGUMENT, PRIMITIVE_POINT, site, Step.return, listOf(address)];
}

function operandsAt({ words }: StackSegment, at: number, step: string): Value[] | undefined {
  const isStep = words[at] === PRIMITIVE_POINT && words[at + 2] === step;
  return isStep ? listItems(words[at + 3]) : undefined;
}

/** The operands of the innermost frame, if it is that step. */
export function topFrame({ stack }: Thread, step: string): Value[] | undefined {
  return stack && operandsAt(stack, stack.cursor, step);
}

/** The operands of the outermost frame, if it is that step. */
export function bottomFrame(
  program: CompiledProgram,
  thread: Thread,
  step: string,
): Value[] | undefined {
  const frame = thread.outermostFrame(program);
  return frame && operandsAt(frame.segment, frame.at, step);
}

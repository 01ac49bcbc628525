/**
 * The registers that compiled code uses, and the loop that runs a thread from its frames.
 *
 * A thread runs on the JavaScript stack until it blocks, spends its fuel or gets too deep. Then
 * every function on the way out records a frame, and the thread is plain data again. To continue,
 * the loop resumes one frame at a time, each on an empty JavaScript stack.
 *
 * There is one processor for each compiled program, and nothing in it outlasts a call of `run`.
 */
import { AnerisError, type Diagnostic } from "../diagnostics/diagnostic.js";
import { APPLY_POINT, PRIMITIVE_POINT } from "../ir/tables.js";
import type { HeapBudget } from "../values/heap-budget.js";
import type { WaitingLine } from "../values/queue.js";
import { Handle, listItems, Ref, UNIT, type Value } from "../values/value.js";
import { apply } from "./apply.js";
import { locateFailure } from "./backtrace.js";
import type { CompiledProgram } from "./compiled-program.js";
import type { Machine } from "./machine.js";
import { COPIED_ROLES, ownCopy } from "./module-state.js";
import type { Primitive } from "./primitive.js";
import type { Thread } from "./thread.js";

/** The JavaScript stack that a thread may use, in words: under half of V8's default. */
export const NATIVE_STACK_WORDS = 50_000;

/** 800 MB of frames: twenty times what a recursion 5 million deep needs at the least. */
export const MAX_STACK_WORDS = 100_000_000;

/** As `heap`, it is no reference's owner, so that every access goes through `perform`. */
export const NO_HEAP = -1;

/** Fuel counts calls; a primitive with an effect takes about as long as this many. */
const EFFECT_FUEL = 16;

/** A function that is evaluated on the side gets its fuel in portions, with a look at the heap. */
export const SIDE_PORTION_FUEL = 40_000;

/** About what one portion can allocate. */
const SIDE_PORTION_BYTES = 2 ** 21;

/** Growth in steps this large can exhaust the heap between two routine looks at it. */
export const LARGE_BYTES = 2 ** 20;

/** Appending in a loop counts the same bytes again and again; this bounds the looks that follow. */
const MAX_JOINED_BYTES = 2 ** 32;

/** Stands in for the environment while a function is evaluated on the side; see `evaluate.ts`. */
export type Interceptor = (primitive: Primitive, operands: Value[]) => Value;

/**
 * Empty, but V8 has seen an object in it. An array that had held only numbers could give them all
 * back as doubles, and the code that received them would stop using machine integers.
 */
function newFrames(): Value[] {
  const frames: Value[] = [UNIT];
  frames.pop();
  return frames;
}

export class Processor implements HeapBudget {
  fuel = 0;
  /** What is left for a function on the side, beyond its present portion. */
  reserveFuel = 0;
  /** What `++` has joined, and no look at the heap has yet allowed for. */
  joinedBytes = 0;
  /** The index of the node whose references compiled code may use directly. */
  heap = NO_HEAP;
  globals: Value[] = [];
  /** The frames recorded so far by the suspension in progress. */
  frames = newFrames();
  /** The last place that could fail or block. */
  site = 0;
  // Both are set whenever compiled code runs.
  machine = undefined as unknown as Machine;
  thread = undefined as unknown as Thread;
  interceptor: Interceptor | undefined = undefined;
  /** While set, an instrumented program logs here how each comparison came out. */
  comparisons: number[] | undefined = undefined;
  /** While set, a searched program that reads the clock reports here the values that it looks into. */
  onOperands: ((...operands: Value[]) => void) | undefined = undefined;
  private isTooDeep = false;

  constructor(readonly program: CompiledProgram) {}

  at(site: number): this {
    this.site = site;
    return this;
  }

  /** Compiled code asks this when its fuel or `depth` has gone below zero. */
  mustStop(depth: number): boolean {
    if (this.fuel < 0) {
      this.fuel = this.interceptor ? this.nextPortion() : this.machine.environment.moreFuel();
      if (this.fuel === 0) return true;
    }
    return (this.isTooDeep = depth < 0);
  }

  private nextPortion(): number {
    const left = this.reserveFuel + this.fuel;
    this.reserveFuel = Math.max(0, left - SIDE_PORTION_FUEL);
    if (left <= 0) return 0;
    this.reserve(SIDE_PORTION_BYTES);
    return left - this.reserveFuel;
  }

  /** Only a large allocation could fill the heap between two of the environment's own looks. */
  reserve(bytes: number): void {
    const shortage =
      bytes < LARGE_BYTES ? undefined : this.machine.environment.memoryShortage?.(bytes);
    if (shortage) throw this.error(shortage);
  }

  /** Joining strings is cheap, but the first read of the result copies it. */
  willRead(byteCount: number): void {
    if (this.joinedBytes < LARGE_BYTES) return;
    const joined = Math.min(this.joinedBytes, MAX_JOINED_BYTES);
    this.joinedBytes = Math.max(0, joined - Math.max(byteCount, LARGE_BYTES));
    this.reserve(Math.max(LARGE_BYTES, Math.min(joined, byteCount)));
  }

  /** Does a primitive that has an effect, unless the environment switches threads first. */
  perform(primitive: Primitive, operands: Value[]): Value | undefined {
    this.fuel -= EFFECT_FUEL;
    if (this.program.core.moduleState && COPIED_ROLES.has(primitive.role)) {
      operands[0] = ownCopy(this.thread.node, operands[0]);
    }
    if (this.interceptor) return this.interceptor(primitive, operands);
    const { thread, machine } = this;
    if (
      primitive.effect === "shared" &&
      machine.environment.preempts?.(thread, primitive, operands)
    ) {
      thread.operation = { name: primitive.name, role: primitive.role, operands, site: this.site };
      return undefined;
    }
    return this.performNow(primitive, operands);
  }

  private performNow(primitive: Primitive, operands: readonly Value[]): Value | undefined {
    const { thread, site } = this;
    if (this.machine.onAccess && operands[0] instanceof Ref)
      this.machine.onAccess(thread, operands[0], site);
    // Most have one operand, and a spread costs more than many of them do.
    const result =
      operands.length === 1 ? primitive.run(this, operands[0]) : primitive.run(this, ...operands);
    if (thread.state === "waiting")
      thread.operation = { name: primitive.name, role: primitive.role, operands, site };
    return result;
  }

  /** For a primitive to return: the thread waits, in `line` if given, for `wake` or `timeOut`. */
  block(line?: WaitingLine, timeoutMs?: number): undefined {
    const { thread } = this;
    const { environment } = this.machine;
    thread.state = "waiting";
    if (line) thread.standIn(line);
    if (timeoutMs !== undefined) {
      thread.wakeAtMs = this.deadlineAfter(timeoutMs);
      environment.setTimer(thread);
    }
    return undefined;
  }

  /** The true time at which so long has passed by the node's own clock. */
  deadlineAfter(durationMs: number): number {
    const { environment } = this.machine;
    return environment.now() + durationMs / (environment.clockOf?.(this.thread.node)?.rate ?? 1);
  }

  /** For a primitive to return: it gives `result`, but other threads may run first. */
  yieldWith(result: Value): undefined {
    this.thread.value = result;
    return undefined;
  }

  /** For a primitive to return: the thread records its frames, then gives `()` to `frame`. */
  unwindInto(frame: readonly Value[]): undefined {
    this.frames.push(...frame);
    this.isTooDeep = true;
    return undefined;
  }

  /** The running node's own resource in place of a handle for it; any other value as it is. */
  atHome(value: Value): Value {
    const home = value instanceof Handle && this.machine.service?.resolve(this.thread.node, value);
    return home || value;
  }

  /** A failure at the current site, on the current thread. */
  error(diagnostic: Diagnostic): AnerisError {
    return new AnerisError(locateFailure(this, diagnostic));
  }

  stuck(message: string, hint?: string): AnerisError {
    return this.error({ kind: "stuck", message, hint });
  }

  /** Runs `this.thread` until it stops. Gives its result if it has finished. */
  run(nativeWords: number): Value | undefined {
    const { thread } = this;
    const { operation } = thread;
    let value: Value | undefined = thread.value;
    thread.value = UNIT;
    if (operation) {
      thread.operation = undefined;
      this.site = operation.site;
      value = this.performNow(this.machine.primitive(operation.name), operation.operands);
    }
    while (value !== undefined && thread.stack) {
      value = this.resumeFrame(thread, value, nativeWords);
      if (value === undefined) {
        value = this.keepFrames(thread);
      } else if (--this.fuel < 0 && thread.stack && this.mustStop(0)) {
        return this.yieldWith(value);
      }
    }
    return value;
  }

  private resumeFrame(thread: Thread, result: Value, depth: number): Value | undefined {
    const { program } = this;
    const segment = thread.stack as NonNullable<Thread["stack"]>;
    const { words, cursor } = segment;
    const id = words[cursor] as number;
    const end = cursor + 1 + program.frameSize(id);
    thread.stackWords -= end - cursor;
    if (end === words.length) thread.stack = segment.below;
    else segment.cursor = end;
    const value =
      id <= PRIMITIVE_POINT
        ? this.resumeOwnerless(words, cursor, result, depth)
        : program.resumer(program.tables.points[id])(depth, id, result, words, cursor + 1);
    // The segment may live on for its outer frames, and must not keep this one's values alive.
    for (let index = cursor + 1; index < end; index++) words[index] = 0;
    return value;
  }

  private resumeOwnerless(
    words: Value[],
    at: number,
    result: Value,
    depth: number,
  ): Value | undefined {
    this.site = words[at + 1] as number;
    if (words[at] === APPLY_POINT) {
      return apply(this, depth, result, listItems(words[at + 2]) as Value[]);
    }
    const operands = listItems(words[at + 3]) as Value[];
    operands.push(result);
    return this.perform(this.machine.primitive(words[at + 2] as string), operands);
  }

  /** Gives a value if the thread only needed an empty JavaScript stack, and can go straight on. */
  private keepFrames(thread: Thread): Value | undefined {
    const { frames, isTooDeep } = this;
    if (frames.length === 0) return undefined;
    thread.pushFrames(frames);
    this.frames = newFrames();
    this.isTooDeep = false;
    if (thread.stackWords <= MAX_STACK_WORDS) return isTooDeep ? UNIT : undefined;
    throw this.error({
      kind: "stuck",
      message: `the recursion is too deep: this thread's stack is past the limit of ${(MAX_STACK_WORDS * 8) / 1e6} MB`,
      span: this.program.tables.points[frames[0] as number]?.span,
      hint: "check that the recursion has a base case and gets nearer to it",
    });
  }
}

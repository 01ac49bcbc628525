/**
 * Checks a history for linearizability while it happens, in bounded space.
 *
 * All that the past means for the future is a set of worlds (`worlds.ts`). A call takes effect as
 * late as it can, so only a return does any work (`placement.ts`).
 *
 * Many open calls with unknown results make many worlds. So a return that costs too much waits in
 * a backlog until more of them have returned, when most orders are ruled out at once.
 */
import { Queue } from "../../interpreter/values/queue.js";
import type { Value } from "../../interpreter/values/value.js";
import { keyOf } from "./key.js";
import { Placement, type SpecStep } from "./placement.js";
import type { OpenCall, Linearization } from "./linearizations.js";

/** Worlds tried for one return before it is put off, and before there can be no verdict. */
const EAGER_WORLDS = 300;
export const MAX_WORLDS = 200_000;

export const MAX_OPEN_CALLS = 2000;

/** Calls and returns that can wait. */
export const MAX_BACKLOG = 10_000;

/** No order explains this call's result. */
export interface Failure {
  readonly call: OpenCall;
  /** The keys of the results that it could have given, and the states it may have started in. */
  readonly allowed: readonly string[];
  readonly states: readonly Value[];
}

export type LinearizerProgress = Failure | "fine" | "too hard";

export class Linearizer {
  private readonly backlog = new Queue<{ readonly call: OpenCall; readonly isReturn: boolean }>();
  /** A return is tried only while fewer results than this are unknown. */
  private tooManyUnknown = Infinity;

  /** `open` and `worlds` are as of the front of the backlog. */
  constructor(
    public worlds: Linearization[],
    public open: OpenCall[] = [],
  ) {}

  get isUpToDate(): boolean {
    return this.backlog.length === 0;
  }

  called(call: OpenCall): void {
    if (this.isUpToDate) this.admit(call);
    else this.backlog.push({ call, isReturn: false });
  }

  returned(call: OpenCall, result: Value): void {
    call.result = keyOf(result);
    this.backlog.push({ call, isReturn: true });
  }

  /** Works through the backlog; all of it, unless it `mayWait`. */
  advance(step: SpecStep, mayWait: boolean): LinearizerProgress {
    const { backlog } = this;
    for (let next = backlog.peek(); next; backlog.shift(), next = backlog.peek()) {
      if (!next.isReturn) {
        this.admit(next.call);
        continue;
      }
      const unknown = this.open.filter(({ result }) => result === undefined).length;
      const isPatient = mayWait && unknown > 0 && backlog.length <= MAX_BACKLOG;
      if (isPatient && unknown >= this.tooManyUnknown) return "fine";
      const progress = this.settle(next.call, step, isPatient ? EAGER_WORLDS : MAX_WORLDS);
      if (progress === "too hard" && isPatient) {
        this.tooManyUnknown = Math.ceil(unknown / 2);
        return "fine";
      }
      if (progress !== "fine") return progress;
    }
    this.tooManyUnknown = Infinity;
    return "fine";
  }

  private admit(call: OpenCall): void {
    this.open.push(call);
    this.worlds = this.worlds.map(({ state, fates }) => ({ state, fates: [...fates, []] }));
  }

  private settle(call: OpenCall, step: SpecStep, budget: number): LinearizerProgress {
    const placement = new Placement(call, this.open, step, budget);
    const worlds = placement.from(this.worlds);
    if (!worlds) return "too hard";
    if (worlds.length === 0) {
      const states = new Map(this.worlds.map(({ state }) => [state.key, state.value]));
      return { call, allowed: [...placement.allowed], states: [...states.values()] };
    }
    this.worlds = worlds;
    this.open = this.open.filter((each) => each !== call);
    return "fine";
  }
}

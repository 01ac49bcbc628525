/** What contracts add to a machine's stream of events. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Act } from "../../interpreter/runtime/events.js";
import type { Datagram, Value } from "../../interpreter/values/value.js";

/** An operation of a spec. Positions order the calls and returns of that spec. */
export interface TimelineEntry {
  /** The very object that its `call` event had. */
  readonly origin: Act;
  /** As in `10.0.0.2, main thread`. */
  readonly process: string;
  /** As in `Read → 3`. */
  readonly text: string;
  readonly call: number;
  readonly return: number | null;
}

/** Indices into a timeline's operations, and the state that they leave in that order. */
export interface LegalOrder {
  readonly order: readonly number[];
  readonly state: string;
}

/** The latest operations of a spec; `unplaced` is the index of the one that no order explains. */
export interface SpecTimeline {
  readonly operations: readonly TimelineEntry[];
  readonly unplaced: number;
  /** Of what came before that. It takes a search, and finds none unless the timeline is whole. */
  findOrder(): LegalOrder | undefined;
}

export interface Violation {
  readonly diagnostic: Diagnostic;
  /** `failed` ends the run; `dropped` is for a datagram from outside, and does not. */
  readonly outcome: "failed" | "warned" | "dropped";
  readonly datagram?: Datagram;
  readonly timeline?: SpecTimeline;
}

export interface TokenMove {
  readonly action: "mint" | "burn" | "send" | "receive";
  readonly token: Value;
  readonly ip: string;
  /** The message that carries it. */
  readonly datagram?: Datagram;
  /** The call that mints or burns it. */
  readonly act?: Act;
}

/** A thread's calls nest, so a return belongs to its thread's latest open call. */
export interface OperationAct extends Act {
  readonly spec: string;
  readonly op: Value;
}

declare module "../../interpreter/runtime/events.js" {
  interface EventTypes {
    token: TokenMove;
    note: Act & { readonly value: Value };
    violation: Violation;
    /** Something cannot be checked from here on. Each message comes once. */
    unchecked: { readonly message: string };
    /** `origin` is an object of this call's own: names and positions recur among specs. */
    call: OperationAct & { readonly origin: Act };
    return: OperationAct & { readonly result: Value };
  }
}

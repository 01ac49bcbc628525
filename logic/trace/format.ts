/**
 * The one trace format, of `run --trace`, `test`, `check` and `linearize`. A trace is plain JSON
 * and stands alone: it holds the program, the choices that repeat the run, what happened, and how
 * it failed. All its strings are text; values and bodies are in source notation.
 */
import type { Notation } from "../../interpreter/core/core.js";
import type { ErrorKind } from "../../interpreter/diagnostics/diagnostic.js";
import type { Recovery } from "../../net/recovery/recovery.js";

export const TRACE_FORMAT = "aneris-trace";
export const TRACE_VERSION = 1;

export const TRACE_COMMANDS = ["run", "test", "check", "linearize"] as const;

export interface TraceSource {
  /** As messages show it. */
  readonly name: string;
  readonly text: string;
  readonly sha256: string;
  readonly bundled?: boolean;
}

/** A JavaScript program that runs as a node. Its path counts from the program's directory. */
export interface NodeScript {
  readonly script: string;
  readonly args?: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

/** How to load and start the program, whose entry file is the first source. */
export interface TraceProgram {
  /** Absolute; absent if the program was given as text. */
  readonly path?: string;
  /** The working directory, from which the sources' names count. */
  readonly directory: string;
  readonly notation: Notation;
  readonly include: readonly string[];
  readonly params: Readonly<Record<string, string>>;
  readonly args: readonly string[];
  readonly ip?: string;
  readonly contracts?: "off" | "warn" | "enforce";
  readonly strict?: boolean;
  readonly recovery?: Recovery;
  /** By ip. The scripts' own files are among the sources, and their dependencies are not. */
  readonly nodes?: Readonly<Record<string, NodeScript>>;
  readonly waitFor?: readonly string[];
  /** By name, how many arguments each takes. */
  readonly externals?: Readonly<Record<string, number>>;
}

/** What repeats the run. The rest of the object belongs to the replayer of its `kind`. */
export interface TraceChoices {
  readonly kind: string;
  /** Set by a search whose run has a clock. */
  readonly isTimed?: boolean;
}

/** A range of a source's text, in UTF-16 units, with the line and column of its start. */
export interface Place {
  readonly source: number;
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly column: number;
}

export interface TraceAddress {
  readonly ip: string;
  readonly port: number;
}

/** One send, shared by the events of all its copies. */
export interface TraceMessage {
  readonly src: TraceAddress;
  readonly dst: TraceAddress;
  /** Quoted, and cut short if long. */
  readonly body: string;
  readonly bytes: number;
  /** The value that the body encodes, if it is in a known format. */
  readonly value?: string;
}

/** `path` leads through records, as in `log.last`, and is empty for the whole value. */
export interface FieldChange {
  readonly path: string;
  readonly value: string;
}

/** `copy` is 0 for the original, and counts up for duplicates. */
interface OfCopy<Message> {
  readonly message: Message;
  readonly copy: number;
}

/** What each type of event adds. In a trace, `Message` is an index into `messages`. */
export interface EventDetails<Message = number> {
  /** `node` is the new node. */
  start: object;
  fork: { readonly child: number };
  finish: object;
  bind: { readonly port: number };
  /** Without a `thread`, it came from outside the process. */
  send: { readonly message: Message };
  /** The network made this copy. Like `late` and `damage`, it is at the sender's node. */
  duplicate: OfCopy<Message>;
  late: OfCopy<Message> & { readonly delayMs: number };
  /** The copy was corrupted or truncated into `body`. */
  damage: OfCopy<Message> & { readonly body: string };
  /** `reason` is `drop`, `burst`, `rate`, `partition`, `unbound`, `overflow`, `crash` or another. */
  drop: OfCopy<Message> & { readonly reason: string };
  /** It reached its socket. Real runs and searches may have a `receive` without this. */
  deliver: OfCopy<Message>;
  receive: OfCopy<Message>;
  /** `receivefrom` gave `None`, or a script's timer fired. */
  timeout: { readonly isTimer?: boolean };
  /** The sides are ips. `id` is also that of its `heal`. */
  partition: {
    readonly id: number;
    readonly from: readonly string[];
    readonly to: readonly string[];
    readonly oneWay: boolean;
  };
  heal: { readonly id: number };
  pause: object;
  resume: object;
  crash: object;
  restart: object;
  /**
   * The thread was stopped, just before the primitive `before` if given, and another ran. With
   * `lagMs`, it waits in that primitive, and its timer is late by so much.
   */
  switch: { readonly before?: string; readonly lagMs?: number };
  random: { readonly value: string; readonly bound: string };
  /**
   * A labelled reference was made or written; or one at which a thread had been preempted. With
   * `isRead`, it is some other reference of a node with several threads, and that says whether another
   * thread came to it next.
   */
  write: {
    readonly label: string;
    readonly value: string;
    readonly changes?: readonly FieldChange[];
    readonly isRead?: boolean;
  };
  /** `monitor_wait` returned though nothing had signalled it. */
  wake: object;
  print: { readonly stream: "stdout" | "stderr"; readonly text: string };
  /** `revert`: a crash lost unsynced changes to `key`. Without a `value`, the key is unbound. */
  disk: {
    readonly action: "set" | "sync" | "revert";
    readonly key?: string;
    readonly value?: string;
  };
  /** The node's clock starts so far ahead, and runs at this rate. */
  clock: { readonly aheadMs: number; readonly rate: number };
  note: { readonly text: string };
  /** `give` and `take` are a token's leaving with a message and its arrival. */
  token: {
    readonly action: "mint" | "burn" | "give" | "take";
    readonly token: string;
    readonly message?: Message;
  };
  /** The caller has `call` and `result`, and the callee `serve` and `reply`, all with one `id`. */
  remote: {
    readonly phase: "call" | "serve" | "reply" | "result";
    readonly id: string;
    readonly peer: string;
    readonly text: string;
  };
  /** An operation of a spec began. `id` is also that of its `return`. */
  invoke: { readonly id: number; readonly spec: string; readonly text: string };
  return: { readonly id: number; readonly text: string };
}

export type EventType = keyof EventDetails;

export type EventDetail<Message = number> = {
  [Type in EventType]: { readonly type: Type } & EventDetails<Message>[Type];
}[EventType];

export type TraceEvent = EventDetail & {
  /** Milliseconds since the run began; where there is no clock, a count of steps. */
  readonly time: number;
  /** An ip, or a history's process. Only `partition` and `heal` have none. */
  readonly node?: string;
  readonly thread?: number;
  /** An index into `places`. */
  readonly at?: number;
};

/** Why a history is not linearizable. The numbers are the `id`s of `invoke` events. */
export interface Unplaced {
  /** The operation that no order can place. */
  readonly operation: number;
  /** A legal order of as many others as possible, and the state that it leaves. */
  readonly order?: readonly number[];
  readonly state?: string;
}

/** A diagnostic, with `at` in place of each span. */
export interface TraceFailure {
  readonly kind: ErrorKind;
  readonly message: string;
  readonly node?: string;
  readonly thread?: number;
  readonly at?: number;
  readonly notes: readonly { readonly message: string; readonly at?: number }[];
  readonly hint?: string;
  readonly concerns?: readonly string[];
  readonly unplaced?: Unplaced;
}

export interface Trace {
  readonly format: typeof TRACE_FORMAT;
  readonly version: typeof TRACE_VERSION;
  readonly command: (typeof TRACE_COMMANDS)[number];
  /** Absent for a history. */
  readonly program?: TraceProgram;
  /** Absent if the run cannot be repeated. */
  readonly choices?: TraceChoices;
  /** It comes after the last event. A run that was stopped has the kind `timeout` or `aborted`. */
  readonly failure?: TraceFailure;
  readonly sources: readonly TraceSource[];
  readonly places: readonly Place[];
  readonly messages: readonly TraceMessage[];
  /** How many events came before the first one that was kept. */
  readonly omittedEvents: number;
  readonly events: readonly TraceEvent[];
}

/**
 * One run of a script, from its start to its exit or crash: what a process is to Node.
 *
 * It runs in this thread and realm, a *turn* at a time. For the length of a turn the globals are the
 * script's own, and the turn ends only when its ticks and promises are spent. The script never acts
 * on the simulation directly. It leaves *effects*, which its node performs after the turn, so no
 * `catch` of the script's can swallow a broken contract.
 */
import { inspect, types } from "node:util";
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import type { Branches } from "../../interpreter/ir/branches.js";
import type { Stream } from "../../interpreter/runtime/events.js";
import { Queue } from "../../interpreter/values/queue.js";
import type { Address, Value } from "../../interpreter/values/value.js";
import type { NodeScript } from "../../logic/trace/format.js";
import { heapShortage } from "../../net/heap/heap-usage.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import { monotonicMs } from "../../net/time/clock.js";
import { FileOverlay, type FileEntry } from "./builtins/files.js";
import { scriptValue } from "./builtins/probes.js";
import { ProcessFacade } from "./builtins/process.js";
import { Immediate } from "./builtins/timers.js";
import { EventLoop, type Callback } from "./event-loop.js";
import { Globals } from "./globals.js";
import { Meter } from "./meter.js";
import { Catalog } from "./modules/catalog.js";
import { Registry } from "./modules/registry.js";
import { NodeNames } from "./node-names.js";
import { PortTable } from "./port-table.js";

/** A turn that takes this much real time is taken never to end. */
export const MAX_TURN_MS = 5000;
/** A turn's first readings of the clock are alike. More are a busy wait, which must see time pass. */
const FREE_READINGS = 10_000;
const MS_PER_BUSY_READING = 0.1;
/** Node's exit status for a top-level `await` that can never end. */
const UNSETTLED_STATUS = 13;
const MAX_CALLS_SHOWN = 8;

export interface Operation {
  readonly spec: string;
  readonly op: Value;
  slot?: Value;
}

export type Effect = { readonly at?: Span } & (
  | { readonly type: "bind" | "close"; readonly port: number }
  /** With `isGroup`, it is a broadcast or a multicast. */
  | {
      readonly type: "send";
      readonly from: number;
      readonly to: Address;
      readonly isGroup: boolean;
      readonly body: string;
    }
  /** A datagram was meant for a host that does not exist. */
  | { readonly type: "stray"; readonly to: Address }
  | { readonly type: "store"; readonly changes: Map<string, FileEntry> }
  | { readonly type: "print"; readonly stream: Stream; readonly text: string }
  | { readonly type: "note"; readonly value: Value }
  | { readonly type: "call"; readonly operation: Operation }
  | { readonly type: "return"; readonly operation: Operation; readonly result: Value }
);

/** What a process needs of the node that it runs on. */
export interface ProcessHost {
  readonly catalog: Catalog;
  readonly branches: Branches;
  readonly script: NodeScript;
  /** The script's real path, and its working directory. */
  readonly entry: string;
  readonly directory: string;
  readonly network: NodeNames;
  /** The files that have been written, as a crash would leave them. */
  readonly stored: ReadonlyMap<string, FileEntry>;
  /** Finding places in the source is slow, so only a run that is recorded does it. */
  readonly isRecorded: boolean;
  readonly restarts: number;
  /** By the node's own clock. */
  nowMs(): number;
  makeRandom(): SeededRandom;
}

/** `process._tickCallback` is the one way to have V8 run the promises that are due, at once. */
const runMicrotasks = (process as unknown as { _tickCallback: () => void })._tickCallback;

export class ScriptProcess {
  readonly loop = new EventLoop();
  readonly effects = new Queue<Effect>();
  readonly exposed = new Map<
    string,
    { readonly read: () => unknown; readonly at?: Span; value?: Value }
  >();
  readonly sockets = new PortTable(this);
  readonly files: FileOverlay;
  readonly meter: Meter;
  readonly registry: Registry;
  /** Node's `process`, as the script sees it. */
  readonly facade: ProcessFacade;
  readonly startedMs: number;
  /** The promises that have been rejected in this turn, and have no handler so far. */
  readonly rejections = new Map<unknown, unknown>();
  hasExited = false;
  failure: Diagnostic | undefined = undefined;
  /** It has run out of time or memory in one turn. */
  isExhausted = false;
  /** The virtual time that the latest turn spent in a busy wait. */
  busyMs = 0;
  /** Set once the script has loaded `async_hooks`, to carry its context into callbacks. */
  bindContext: ((run: () => void) => () => void) | undefined = undefined;

  readonly globals: Globals;
  private readonly blamed = new WeakMap<object, Span>();
  private readonly unsupportedErrors = new WeakSet<object>();
  private generator: SeededRandom | undefined = undefined;
  private origin: Span | undefined = undefined;
  /** The changes to files since the last other effect of this turn. A crash loses all or none. */
  private storing: Map<string, FileEntry> | undefined = undefined;
  private readings = 0;
  private firstLookMs: number | undefined = undefined;
  private isLoading = false;
  private isExiting = false;

  constructor(readonly host: ProcessHost) {
    this.startedMs = host.nowMs();
    this.files = new FileOverlay(host.directory, new Map(host.stored), (path, entry) =>
      this.store(path, entry),
    );
    this.meter = new Meter(host.branches, () => this.look());
    this.registry = new Registry(this, host.catalog, host.entry);
    this.facade = new ProcessFacade(this);
    this.globals = new Globals(this);
  }

  get hasEnded(): boolean {
    return this.hasExited || this.failure !== undefined;
  }

  get random(): SeededRandom {
    return (this.generator ??= this.host.makeRandom());
  }

  get nowMs(): number {
    return this.host.nowMs() + this.busyMs;
  }

  readClock(): number {
    if (++this.readings > FREE_READINGS) this.busyMs += MS_PER_BUSY_READING;
    return this.nowMs;
  }

  /** Where the script is, or else what it is being called back for. */
  here(): Span | undefined {
    return this.host.isRecorded ? (this.placesOf(new Error())[0] ?? this.origin) : undefined;
  }

  callback(run: () => void): Callback {
    return { run: this.bindContext?.(run) ?? run, origin: this.here() };
  }

  nextTick(run: () => void): void {
    this.meter.tick();
    this.loop.ticks.push(this.callback(run));
  }

  /** For what Node hands to its thread pool. */
  later(run: () => void): void {
    new Immediate(this, run, []);
  }

  perform(effect: Effect): void {
    if (!this.hasEnded) this.effects.push(effect);
    this.storing = effect.type === "store" ? effect.changes : undefined;
  }

  start(): void {
    this.turn({
      run: () => {
        const loading = this.registry.runMain();
        this.isLoading = loading !== undefined;
        loading?.then(
          () => (this.isLoading = false),
          (error) => this.uncaught(error),
        );
      },
    });
  }

  turn(first: Callback): void {
    [this.readings, this.busyMs, this.firstLookMs] = [0, 0, undefined];
    this.storing = undefined;
    this.globals.install();
    try {
      this.drain(first);
      if (!this.loop.isAlive)
        this.drain({ run: () => this.facade.emit("beforeExit", this.facade.exitCode ?? 0) });
      if (!this.loop.isAlive)
        this.drain({ run: () => this.exit(this.isLoading ? UNSETTLED_STATUS : undefined, false) });
      if (this.exposed.size > 0 && !this.failure) this.readExposed();
    } finally {
      this.globals.uninstall();
    }
  }

  /** Calls what may throw from the event loop. */
  guard({ run, origin }: Callback): void {
    if (this.hasEnded) return;
    this.origin = origin;
    try {
      run();
    } catch (error) {
      this.uncaught(error);
    }
  }

  exit(code: unknown, isCalled = true): never {
    const { facade } = this;
    if (code !== undefined) facade.exitCode = code;
    const where = isCalled ? new Error() : undefined;
    if (!this.isExiting) {
      this.isExiting = true;
      facade.emit("exit", facade.exitCode ?? 0);
    }
    const status = Number(facade.exitCode ?? 0);
    const why = !isCalled && this.isLoading ? ": its top-level `await` never ends" : "";
    if (status !== 0)
      this.fail({ kind: "stuck", message: `the script exits with status ${status}${why}` }, where);
    this.hasExited = true;
    return this.unwind();
  }

  /** Ends the whole test, whether or not the script catches it. */
  refuse(what: string, hint?: string): never {
    this.fail({ kind: "usage", message: `${what} cannot be simulated`, hint }, new Error());
    return this.unwind();
  }

  /** The same, but only if it is not caught: packages often try an addon, and do without it. */
  unsupported(what: string): Error {
    const error = new Error(`${what} cannot be simulated`);
    this.unsupportedErrors.add(error);
    return error;
  }

  /** Places an error whose own stack will say nothing of the script. */
  blaming<Result>(span: Span, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      this.blamed.set(error as object, span);
      throw error;
    }
  }

  private store(path: string, entry: FileEntry): void {
    if (this.hasEnded) return;
    if (!this.storing) this.perform({ type: "store", changes: new Map(), at: this.here() });
    this.storing?.set(path, entry);
  }

  private drain(first: Callback): void {
    const { ticks } = this.loop;
    this.guard(first);
    do {
      for (let tick; (tick = ticks.shift());) this.guard(tick);
      runMicrotasks();
      if (ticks.length === 0 && this.rejections.size > 0) this.reportRejections();
    } while (ticks.length > 0);
  }

  private reportRejections(): void {
    const rejections = [...this.rejections];
    this.rejections.clear();
    for (const [promise, reason] of rejections) {
      this.loop.ticks.push({
        run: () => {
          if (!this.facade.emit("unhandledRejection", reason, promise))
            this.uncaught(reason, "unhandledRejection");
        },
      });
    }
  }

  private readExposed(): void {
    // The state at its exit counts, too.
    const { hasExited } = this;
    this.hasExited = false;
    for (const [name, exposed] of this.exposed) {
      try {
        exposed.value = scriptValue(exposed.read());
      } catch (error) {
        const message = `the state ${JSON.stringify(name)} cannot be read: ${describeThrown(error)}`;
        this.fail({ kind: "stuck", message, span: exposed.at }, error);
      }
    }
    this.hasExited = hasExited;
  }

  private uncaught(error: unknown, event = "uncaughtException"): void {
    if (this.hasEnded) return;
    if (error instanceof AnerisError && error.kind !== "stuck")
      return this.fail(error.diagnostic, error);
    if (this.unsupportedErrors.has(error as object))
      return this.fail({ kind: "usage", message: (error as Error).message }, error);
    let unhandled = error;
    try {
      this.facade.emit("uncaughtExceptionMonitor", error, event);
      if (this.facade.emit("uncaughtException", error, event)) return;
    } catch (second) {
      unhandled = second;
    }
    const what = event === "uncaughtException" ? "uncaught exception" : "unhandled rejection";
    this.fail({ kind: "stuck", message: `${what}: ${describeThrown(unhandled)}` }, unhandled);
  }

  private fail(diagnostic: Diagnostic, error: unknown): void {
    if (this.hasEnded) return;
    const [span = this.origin, ...outer] = this.placesOf(error);
    const calls = outer.slice(0, MAX_CALLS_SHOWN).map((each) => ({ span: each, times: 1 }));
    this.failure = {
      ...diagnostic,
      span: diagnostic.span ?? span,
      ...(calls.length > 0 && { calls }),
    };
    this.meter.lookAtTicks = 0;
  }

  private placesOf(error: unknown): Span[] {
    if (!types.isNativeError(error)) return [];
    const blamed = this.blamed.get(error);
    return blamed ? [blamed] : this.host.catalog.placesIn(String(error.stack));
  }

  private look(): void {
    if (this.hasEnded) this.unwind();
    const nowMs = monotonicMs() - this.host.catalog.loadingMs;
    const isEndless = nowMs - (this.firstLookMs ??= nowMs) >= MAX_TURN_MS;
    const failure = isEndless ? NEVER_YIELDS : heapShortage();
    if (!failure) return;
    this.isExhausted = true;
    // How much it has done by now differs from one repeat to the next.
    while (this.effects.shift());
    this.fail(failure, new Error());
    this.unwind();
  }

  /** If the script catches this, its next function or loop throws again. */
  private unwind(): never {
    this.meter.lookAtTicks = 0;
    throw ENDED;
  }
}

/** Unwinds a script that has exited or failed. */
const ENDED = new Error("the process has ended");

export const NEVER_YIELDS: Diagnostic = {
  kind: "stuck",
  message: `the script never yields: it has run for ${MAX_TURN_MS / 1000} s without returning to the event loop`,
  hint: "no timer fires and no datagram arrives until it does",
};

function describeThrown(thrown: unknown): string {
  if (!types.isNativeError(thrown)) return inspect(thrown, { breakLength: Infinity });
  return `${thrown.name}: ${thrown.message
    .split("\nRequire stack:")[0]
    .trim()
    .replace(/\s*\n\s*/g, " ")}`;
}

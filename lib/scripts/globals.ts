/**
 * Puts a script's globals in place for one turn, and the host's back after it. Node's own modules
 * use the real `process.nextTick`, and it tells the real `process` of rejections, so those are
 * replaced too. What a script adds to `globalThis` stays its own.
 */
import { VirtualDate, VirtualPerformance } from "./builtins/clocks.js";
import { WEB_CRYPTO } from "./builtins/crypto.js";
import { checkFunction } from "./builtins/errors.js";
import { CONSOLE, nextTick } from "./builtins/process.js";
import { running, setRunning } from "./builtins/running.js";
import { refused, withPromise } from "./builtins/thread-pool.js";
import { TIMERS } from "./builtins/timers.js";
import { METER } from "./modules/instrument.js";
import type { ScriptProcess } from "./script-process.js";

const realProcess = process;
const realQueueMicrotask = queueMicrotask;
const world = globalThis as unknown as Record<string | symbol, unknown>;

function virtualQueueMicrotask(listener: unknown): void {
  checkFunction(listener);
  const process = running();
  realQueueMicrotask(() => process.guard({ run: listener }));
}

function hearRejections(event: string, ...values: unknown[]): boolean {
  const { rejections } = running();
  if (event === "unhandledRejection") rejections.set(values[1], values[0]);
  if (event === "rejectionHandled") rejections.delete(values[0]);
  return true;
}

function timeoutSignal(delayMs: number): AbortSignal {
  const controller = new AbortController();
  const reason = new DOMException("The operation was aborted due to timeout", "TimeoutError");
  TIMERS.setTimeout(() => controller.abort(reason), delayMs).unref();
  return controller.signal;
}

/** Only one thread exists, so only the timeout ends the wait. */
function atomicWait(cells: Int32Array, index: number, value: number, timeoutMs = Infinity): string {
  if (cells[index] !== value) return "not-equal";
  if (timeoutMs === Infinity) running().refuse("`Atomics.wait` without a timeout");
  running().busyMs += timeoutMs;
  return "timed-out";
}

const { defineProperty } = Object;
const BUILT_INS = new Set<unknown>(
  [
    Object,
    Array,
    String,
    Number,
    Boolean,
    Function,
    Promise,
    RegExp,
    Map,
    Set,
    Error,
    Date,
    Buffer,
    Uint8Array,
  ].flatMap((each) => [each, each.prototype]),
)
  .add(world)
  .add(Math)
  .add(JSON);

/** The script will define it again in the next run. */
function defineRemovably(target: object, key: PropertyKey, descriptor: PropertyDescriptor): object {
  const isNew =
    BUILT_INS.has(target) && Object.getOwnPropertyDescriptor(target, key)?.configurable !== false;
  return defineProperty(target, key, isNew ? { ...descriptor, configurable: true } : descriptor);
}

const wasm = world.WebAssembly as Record<
  "Module" | "Instance",
  new (...values: unknown[]) => object
>;

function instantiate(source: unknown, imports: unknown): object {
  if (source instanceof wasm.Module) return new wasm.Instance(source, imports);
  const module = new wasm.Module(source);
  return { module, instance: new wasm.Instance(module, imports) };
}

type Override = readonly [owner: object, name: string, value: unknown];

const SHARED: readonly Override[] = [
  ...Object.entries(TIMERS).map(([name, value]): Override => [world, name, value]),
  [world, "Date", VirtualDate],
  [Date.prototype, "constructor", VirtualDate],
  [Object, "defineProperty", defineRemovably],
  [Atomics, "wait", atomicWait],
  [wasm, "compile", withPromise((source) => new wasm.Module(source))],
  [wasm, "instantiate", withPromise(instantiate)],
  [world, "queueMicrotask", virtualQueueMicrotask],
  [Math, "random", (): number => running().random.fraction()],
  [AbortSignal, "timeout", timeoutSignal],
  [Error, "stackTraceLimit", 60],
  [Error, "prepareStackTrace", undefined],
  [process, "nextTick", nextTick],
  [process, "emit", hearRejections],
];

/** Some of these have no setter, or load a large module when they are read. */
const REDEFINED: Readonly<Record<string, unknown>> = {
  crypto: WEB_CRYPTO,
  // The collector would call a script between turns. It need never call.
  FinalizationRegistry: class {
    register(): void {}
    unregister(): void {}
  },
  // For a function that has been made again from its `toString`.
  [METER]: { tick(): void {}, hit(): void {} },
  ...Object.fromEntries(
    [
      "fetch",
      "WebSocket",
      "EventSource",
      "MessageChannel",
      "BroadcastChannel",
      "CompressionStream",
      "DecompressionStream",
    ]
      .filter((name) => name in world)
      .map((name) => [name, refused(`\`${name}\``, "it works outside the script's own thread")]),
  ),
};

let hostKeys: ReadonlySet<string | symbol> = new Set();

function addedKeys(): (string | symbol)[] {
  return [...Object.keys(world), ...Object.getOwnPropertySymbols(world)];
}

/** Does work in which scripts may take turns. */
export function withScriptGlobals<Result>(work: () => Result): Result {
  const saved = Object.keys(REDEFINED).map(
    (name) => [name, Object.getOwnPropertyDescriptor(world, name)] as const,
  );
  for (const [name, value] of Object.entries(REDEFINED))
    Object.defineProperty(world, name, { value, writable: true, configurable: true });
  hostKeys = new Set(addedKeys());
  try {
    return work();
  } finally {
    installed?.uninstall();
    for (const [name, descriptor] of saved) {
      if (descriptor) Object.defineProperty(world, name, descriptor);
      else delete world[name];
    }
  }
}

let installed: Globals | undefined;

export class Globals {
  readonly console = { ...CONSOLE };
  readonly performance = new VirtualPerformance();
  private readonly overrides: readonly Override[];
  /** Those that are not in place: the script's between turns, and the host's during one. */
  private readonly values: unknown[];
  private readonly added = new Map<string | symbol, PropertyDescriptor>();

  constructor(private readonly process: ScriptProcess) {
    this.overrides = [
      ...SHARED,
      [world, "console", this.console],
      [world, "performance", this.performance],
      [world, "process", process.facade],
      // `util.parseArgs` reads these.
      [realProcess, "argv", process.facade.argv],
    ];
    this.values = this.overrides.map(([, , value]) => value);
  }

  install(): void {
    setRunning(this.process);
    this.swap();
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- a turn may be cut short from outside
    installed = this;
    for (const [key, descriptor] of this.added) Object.defineProperty(world, key, descriptor);
  }

  uninstall(): void {
    installed = undefined;
    this.swap();
    setRunning(undefined);
    this.added.clear();
    const keys = addedKeys();
    if (keys.length === hostKeys.size) return;
    for (const key of keys.filter((each) => !hostKeys.has(each))) {
      const descriptor = Object.getOwnPropertyDescriptor(world, key) as PropertyDescriptor;
      if (Reflect.deleteProperty(world, key)) this.added.set(key, descriptor);
    }
  }

  private swap(): void {
    const { overrides, values } = this;
    for (let at = 0; at < values.length; at++) {
      const owner = overrides[at][0] as Record<string, unknown>;
      const name = overrides[at][1];
      [owner[name], values[at]] = [values[at], owner[name]];
    }
  }
}

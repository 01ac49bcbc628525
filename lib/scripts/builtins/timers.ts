/** `node:timers` and `node:timers/promises`, in virtual time. */
import { promisify } from "node:util";
import { MAX_TIMER_MS } from "../../../net/time/duration.js";
import type { TimerEntry } from "../../../net/time/timer-heap.js";
import type { Callback } from "../event-loop.js";
import type { ScriptProcess } from "../script-process.js";
import { abortError, checkFunction, type Listener } from "./errors.js";
import { running } from "./running.js";

abstract class Handle {
  _destroyed = false;
  #isReferenced = true;
  readonly #process: ScriptProcess;

  constructor(process: ScriptProcess) {
    this.#process = process;
    this.setPending(true);
  }

  abstract close(): this;

  [Symbol.dispose](): void {
    this.close();
  }

  hasRef(): boolean {
    return this.#isReferenced;
  }

  ref(): this {
    this.#isReferenced = true;
    return this.setPending(!this._destroyed);
  }

  unref(): this {
    this.#isReferenced = false;
    return this.setPending(!this._destroyed);
  }

  protected setPending(isPending: boolean): this {
    this._destroyed = !isPending;
    this.#process.loop.setReferenced(this, isPending && this.#isReferenced);
    return this;
  }
}

/** The timers that a script has turned into numbers. */
const numbered = new WeakMap<ScriptProcess, Timeout[]>();

class Timeout extends Handle {
  readonly _idleTimeout: number;
  readonly #process = running();
  readonly #callback: Callback;
  #entry: TimerEntry<Callback> | undefined = undefined;
  #isCleared = false;
  #id: number | undefined = undefined;

  constructor(listener: unknown, delay: unknown, values: unknown[], repeats: boolean) {
    checkFunction(listener);
    super(running());
    const ms = Number(delay);
    this._idleTimeout = ms >= 1 && ms <= MAX_TIMER_MS ? Math.trunc(ms) : 1;
    this.#callback = this.#process.callback(() => {
      const [fired, beganMs] = [this.#entry, this.#process.nowMs];
      try {
        listener.apply(this, values);
      } finally {
        if (repeats) this.#schedule(beganMs);
        else if (this.#entry === fired) this.setPending(false);
      }
    });
    this.refresh();
  }

  refresh(): this {
    this.#schedule(this.#process.nowMs);
    return this;
  }

  close(): this {
    if (this.#entry) this.#process.loop.timers.remove(this.#entry);
    this.#isCleared = true;
    return this.setPending(false);
  }

  [Symbol.toPrimitive](): number {
    if (!numbered.has(this.#process)) numbered.set(this.#process, []);
    return (this.#id ??= numbered.get(this.#process)?.push(this) as number);
  }

  #schedule(fromMs: number): void {
    if (this.#isCleared) return;
    const { timers } = this.#process.loop;
    if (this.#entry) timers.remove(this.#entry);
    this.#entry = timers.add(fromMs + this._idleTimeout, this.#callback);
    this.setPending(true);
  }
}

export class Immediate extends Handle {
  constructor(process: ScriptProcess, listener: Listener, values: unknown[]) {
    super(process);
    const run = (): void => {
      if (this._destroyed) return;
      this.close();
      listener.apply(this, values);
    };
    process.loop.immediates.push(process.callback(run));
  }

  close(): this {
    return this.setPending(false);
  }
}

function clearTimer(timer: unknown): void {
  const found = typeof timer === "object" ? timer : numbered.get(running())?.[Number(timer) - 1];
  if (found instanceof Timeout) found.close();
}

export const TIMERS = {
  setTimeout: (listener: unknown, delay?: unknown, ...values: unknown[]): Timeout =>
    new Timeout(listener, delay, values, false),
  setInterval: (listener: unknown, delay?: unknown, ...values: unknown[]): Timeout =>
    new Timeout(listener, delay, values, true),
  setImmediate(listener: unknown, ...values: unknown[]): Immediate {
    checkFunction(listener);
    return new Immediate(running(), listener, values);
  },
  clearTimeout: clearTimer,
  clearInterval: clearTimer,
  clearImmediate(immediate: unknown): void {
    if (immediate instanceof Immediate) immediate.close();
  },
};

interface WaitOptions {
  readonly signal?: AbortSignal;
  readonly ref?: boolean;
}

function wait(
  begin: (done: () => void) => Timeout | Immediate,
  value: unknown,
  { signal, ref = true }: WaitOptions = {},
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw abortError(signal);
    const onAbort = (): void => {
      handle.close();
      reject(abortError(signal as AbortSignal));
    };
    const handle = begin(() => {
      signal?.removeEventListener("abort", onAbort);
      resolve(value);
    });
    if (!ref) handle.unref();
    signal?.addEventListener("abort", onAbort, { once: true });
  });
}

const sleep = (delay?: number, value?: unknown, options?: WaitOptions): Promise<unknown> =>
  wait((done) => TIMERS.setTimeout(done, delay), value, options);
const nextRound = (value?: unknown, options?: WaitOptions): Promise<unknown> =>
  wait(TIMERS.setImmediate, value, options);

async function* every(
  delay?: number,
  value?: unknown,
  { signal, ref = true }: WaitOptions = {},
): AsyncGenerator {
  let due = 0;
  let wake = (): void => {};
  const timer = TIMERS.setInterval(() => (due++, wake()), delay);
  if (!ref) timer.unref();
  signal?.addEventListener("abort", () => (timer.close(), wake()), { once: true });
  try {
    while (!signal?.aborted) {
      if (due === 0) await new Promise<void>((resolve) => (wake = resolve));
      for (; due > 0; due--) yield value;
    }
    throw abortError(signal);
  } finally {
    timer.close();
  }
}

export const TIMER_PROMISES = {
  setTimeout: sleep,
  setImmediate: nextRound,
  setInterval: every,
  scheduler: {
    wait: (delay: number, options?: WaitOptions): Promise<unknown> =>
      sleep(delay, undefined, options),
    yield: (): Promise<unknown> => nextRound(),
  },
};

Object.assign(TIMERS.setTimeout, { [promisify.custom]: sleep });
Object.assign(TIMERS.setImmediate, { [promisify.custom]: nextRound });

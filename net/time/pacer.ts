/** Lets long work share the event loop, and stops it from outside. */
import { setImmediate, setTimeout } from "node:timers/promises";

export type StopReason = "timeout" | "aborted";

const BREATH_MS = 10;

export class Stopped extends Error {
  constructor(readonly reason: StopReason) {
    super(reason);
  }
}

export class Pacer {
  private readonly deadlineMs: number;
  private breathAtMs = 0;

  constructor(
    private readonly signal?: AbortSignal,
    timeoutMs = Infinity,
    private readonly onBreath?: () => void,
  ) {
    this.deadlineMs = performance.now() + timeoutMs;
  }

  get isDue(): boolean {
    return performance.now() >= this.breathAtMs;
  }

  /** For a thread that only waits for others. */
  async rest(): Promise<void> {
    await setTimeout(1);
    await this.breathe();
  }

  /** Gives the event loop a turn, and then the reason to stop, if there is one. */
  async pause(): Promise<StopReason | undefined> {
    this.onBreath?.();
    await setImmediate();
    const nowMs = performance.now();
    if (this.signal?.aborted) return "aborted";
    if (nowMs >= this.deadlineMs) return "timeout";
    this.breathAtMs = nowMs + BREATH_MS;
    return undefined;
  }

  /** A pause that throws `Stopped`, for work that is many calls deep. */
  async breathe(): Promise<void> {
    const reason = await this.pause();
    if (reason) throw new Stopped(reason);
  }
}

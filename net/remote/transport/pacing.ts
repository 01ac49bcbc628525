import { STAMP_BYTES } from "./packet.js";

/** An acknowledgement waits this long for a segment to travel with. */
export const ACK_DELAY_MS = 4;

/** While a call is being served, its caller asks this often whether the callee is still the same. */
export const PING_MS = 1000;

const FIRST_RETRY_MS = 50;
const MIN_RETRY_MS = 10;

/** Retries back off to this, and beyond it only in step with how long the peer has been silent. */
const EAGER_RETRY_MS = 250;
const SILENCE_PER_RETRY = 8;
export const MAX_RETRY_MS = 30_000;

/** A longer round trip is more likely a pause or a restart than the network. */
const MAX_ROUND_TRIP_MS = 2000;

const STAMPS = 256 ** STAMP_BYTES - 1;

/** Never 0, which stands for no stamp. */
export function stampAt(nowMs: number): number {
  return (Math.floor(nowMs) % STAMPS) + 1;
}

/** When to send again, from the round trips measured on one link, much as TCP does it. */
export class Pacing {
  /** Since when an answer has been due. */
  silentSinceMs = 0;
  private attempts = 0;
  private meanMs: number | undefined;
  private deviationMs = 0;

  measure(echo: number, nowMs: number): void {
    const sampleMs = Math.min((stampAt(nowMs) - echo + STAMPS) % STAMPS, MAX_ROUND_TRIP_MS);
    const meanMs = this.meanMs ?? sampleMs;
    const deviationMs = this.meanMs === undefined ? sampleMs / 2 : this.deviationMs;
    this.deviationMs = deviationMs + (Math.abs(sampleMs - meanMs) - deviationMs) / 4;
    this.meanMs = meanMs + (sampleMs - meanMs) / 8;
  }

  startAfresh(nowMs: number): void {
    this.attempts = 0;
    this.silentSinceMs = nowMs;
  }

  countAttempt(): void {
    this.attempts++;
  }

  delayMs(nowMs: number): number {
    const { meanMs, attempts } = this;
    const usualMs =
      meanMs === undefined ? FIRST_RETRY_MS : meanMs + 4 * this.deviationMs + MIN_RETRY_MS;
    if (attempts === 0) return usualMs;
    const backedOffMs = Math.min(usualMs * 1.5 ** attempts, Math.max(usualMs, EAGER_RETRY_MS));
    const patientMs = (nowMs - this.silentSinceMs) / SILENCE_PER_RETRY;
    return Math.min(Math.max(backedOffMs, patientMs), MAX_RETRY_MS);
  }
}

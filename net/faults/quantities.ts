/** The notations that flags and plans share. Each parser gives `undefined` for bad text. */
import { MAX_TIMER_MS, parseDurationMs } from "../time/duration.js";
import type { Duration } from "./plan.js";

export const RANGE_HINT =
  "write a time such as 20ms, or a rising range such as 5ms..50ms, up to 596h";
export const RATE_HINT = "write datagrams or bytes a second, such as 100/s, 64kB/s or 10Mbit/s";

export function toMs(duration: Duration): number | undefined {
  const ms = typeof duration === "number" ? duration : parseDurationMs(duration);
  return ms !== undefined && ms >= 0 && ms <= MAX_TIMER_MS ? ms : undefined;
}

export function toRangeMs(range: Duration): [minMs: number, maxMs: number] | undefined {
  const ends = typeof range === "number" ? [range] : range.split("..");
  const minMs = toMs(ends[0]);
  const maxMs = toMs(ends[ends.length - 1]);
  if (ends.length > 2 || minMs === undefined || maxMs === undefined) return undefined;
  return minMs <= maxMs ? [minMs, maxMs] : undefined;
}

/** One of the two is 0. */
export interface Rate {
  readonly msPerDatagram: number;
  readonly msPerByte: number;
}

const UNIT_BYTES: Readonly<Record<string, number>> = {
  B: 1,
  kB: 1e3,
  KB: 1e3,
  MB: 1e6,
  GB: 1e9,
  KiB: 2 ** 10,
  MiB: 2 ** 20,
  kbit: 1e3 / 8,
  Mbit: 1e6 / 8,
  Gbit: 1e9 / 8,
};

export function toRate(text: string): Rate | undefined {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?([A-Za-z]*)\/s$/.exec(text.trim()) ?? [];
  const msEach = 1000 / Number(amount);
  if (!Number.isFinite(msEach)) return undefined;
  if (unit === "") return { msPerDatagram: msEach, msPerByte: 0 };
  if (!Object.hasOwn(UNIT_BYTES, unit)) return undefined;
  return { msPerDatagram: 0, msPerByte: msEach / UNIT_BYTES[unit] };
}

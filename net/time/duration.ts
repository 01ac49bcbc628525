const UNIT_MS: Readonly<Record<string, number>> = {
  us: 0.001,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
};

/** Node's timers overflow past this, at nearly 25 days. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

export const DURATION_HINT = "write a number and a unit, such as 250ms, 10s, 1.5m or 2h";

/** Reads `250ms`, `1.5s` and the like; only 0 may go without a unit. */
export function parseDurationMs(text: string): number | undefined {
  if (text.trim() === "0") return 0;
  const match = /^\s*(\d+(?:\.\d*)?|\.\d+)\s*(us|ms|s|m|h)\s*$/.exec(text);
  return match ? Number(match[1]) * UNIT_MS[match[2]] : undefined;
}

export function formatDuration(durationMs: number): string {
  const unit = ["h", "m", "s"].find((name) => durationMs >= UNIT_MS[name] * (name === "s" ? 1 : 2));
  return `${Number((durationMs / UNIT_MS[unit ?? "ms"]).toPrecision(4))}${unit ?? "ms"}`;
}

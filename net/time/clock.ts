/** Taken at once, since a simulated script's turn has a virtual `process`. */
const { hrtime } = process;

/** Milliseconds from some fixed moment. `performance` would load a dozen modules at start-up. */
export function monotonicMs(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

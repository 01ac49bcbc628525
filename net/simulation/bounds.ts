/** Where a simulated run is cut off, and what must hold by then. */
export interface Bounds {
  readonly maxSteps: number;
  readonly maxTimeMs: number;
  /** The top level and the `wait_for` nodes must return, once faults have stopped. */
  readonly liveness: boolean;
  /** Leaves out the rounds of a loop that only polls. Departures are counted without them. */
  readonly skipsPolling?: boolean;
  /** The longest rest of a node that works through repeated datagrams; see `pace.ts`. */
  readonly maxRestMs?: number;
}

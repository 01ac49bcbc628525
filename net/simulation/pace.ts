/**
 * How much virtual time a node's computing takes. After each quantum of fuel the node rests for as
 * long as that work would have taken, so nodes work in parallel and none can freeze the clock.
 *
 * At that honest rate, a thread that spins through a one-second wait would cost a real second in
 * every run. So a node that never blocks gets slower, as the semantics allows: quickly if it only
 * polls, and gradually if it may be getting somewhere.
 */

export const QUANTUM_FUEL = 5000;

/** A call takes 10 ns. */
export const MS_PER_FUEL = 1e-5;

/** A node that has computed this long without a break is at half speed, and slows as the square. */
const HALF_SPEED_FUEL = 1_000_000;
const MAX_SLOWDOWN = 10_000;

/** Each rest of a polling node is this much longer than the last, which bounds its overshoot. */
const POLLING_GROWTH = 1.25;

/** News does not end the rest of a node that is sending, so that rest must be short. */
const MAX_SENDER_REST_MS = 5;

/** Long slices spare a lone computation the cost of being suspended. */
const MAX_SLICE_FUEL = 200_000;

export class Pace {
  /** In this quantum: it did a shared operation; changed, computed or learnt something; sent. */
  hasShared = false;
  hasProgressed = false;
  hasSent = false;
  owedFuel = 0;
  private busyFuel = 0;
  private pollingQuanta = 0;
  private wasPure = false;

  /** For a node with one thread. */
  get sliceFuel(): number {
    if (!this.wasPure) return QUANTUM_FUEL;
    return Math.min(MAX_SLICE_FUEL, QUANTUM_FUEL + Math.floor(this.busyFuel / 16));
  }

  /** The node has nothing left to run. */
  idle(): void {
    this.busyFuel = 0;
    this.wasPure = false;
    this.hasProgressed = true;
  }

  /** Ends the quantum, and gives the length of the rest, which is at least that of the work. */
  settle(threadCount: number): number {
    const { owedFuel, hasShared, hasProgressed, hasSent } = this;
    this.pollingQuanta = hasProgressed ? 0 : this.pollingQuanta + 1;
    this.wasPure = !hasShared && hasProgressed;
    this.busyFuel += owedFuel;
    this.owedFuel = 0;
    this.hasShared = this.hasProgressed = this.hasSent = false;
    // Until each thread has had a turn, one of them may have real work to do.
    const fruitless = this.pollingQuanta - threadCount;
    const ratio = this.busyFuel / HALF_SPEED_FUEL;
    const busySlowdown = Math.min(MAX_SLOWDOWN, 1 + ratio * ratio);
    const slowdown =
      fruitless > 0 ? Math.max(busySlowdown, POLLING_GROWTH ** fruitless) : busySlowdown;
    const workMs = owedFuel * MS_PER_FUEL;
    const restMs = workMs * slowdown;
    return hasSent ? Math.max(workMs, Math.min(restMs, MAX_SENDER_REST_MS)) : restMs;
  }
}

/**
 * How much virtual time a node's computing takes. After each quantum of fuel the node rests for as
 * long as that work would have taken, so nodes work in parallel and none can freeze the clock.
 *
 * At that honest rate, a thread that spins through a one-second wait would cost a real second in
 * every run. So a node that never blocks gets slower, as the semantics allows: gradually if it may
 * be getting somewhere, and quickly if it only polls or resends. The rests of such a node stay a
 * fixed share of the time since it last got anywhere, so it is never late by more than that share,
 * and each of its threads keeps getting turns.
 */
import type { Datagram } from "../../interpreter/values/value.js";
import { RecentDatagrams } from "./recent-datagrams.js";

export const QUANTUM_FUEL = 5000;

/** A call takes 10 ns. */
export const MS_PER_FUEL = 1e-5;

/** A node that has computed this long without a break is at half speed, and slows as the square. */
const HALF_SPEED_FUEL = 1_000_000;
const MAX_SLOWDOWN = 10_000;

/** One turn for each thread of a polling node takes this share of the time that it has polled. */
const POLLING_SHARE = 0.25;

/** With nothing else due, longer rests would only run out the clock on a node that may be counting. */
const MAX_UNSURE_REST_MS = 5;

/** Long slices spare a lone computation the cost of being suspended. */
const MAX_SLICE_FUEL = 200_000;

export class Pace {
  /** In this quantum: it did a shared operation; changed, computed or learnt something. */
  hasShared = false;
  hasProgressed = false;
  /** It worked on a repeated datagram, which may have been more than polling. */
  isUnsure = false;
  owedFuel = 0;
  private busyFuel = 0;
  private pollingQuanta = 0;
  private pollingMs = 0;
  private wasPure = false;
  private recent: RecentDatagrams | undefined = undefined;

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

  /** Whether the node has not lately sent or been sent this very datagram. That is progress. */
  isNews(datagram: Datagram): boolean {
    // Only a node that has been busy for a whole quantum is worth the comparison.
    if (this.busyFuel === 0) return (this.hasProgressed = true);
    if ((this.recent ??= new RecentDatagrams()).repeats(datagram)) return false;
    return (this.hasProgressed = true);
  }

  /** Ends the quantum, and gives the length of the rest, which is at least that of the work. */
  settle(threadCount: number, untilAlarmMs: number, maxUnsureMs: number): number {
    const { owedFuel, hasShared, hasProgressed, isUnsure } = this;
    this.pollingQuanta = hasProgressed ? 0 : this.pollingQuanta + 1;
    this.wasPure = !hasShared && hasProgressed;
    this.busyFuel += owedFuel;
    this.owedFuel = 0;
    this.hasShared = this.hasProgressed = this.isUnsure = false;
    const ratio = this.busyFuel / HALF_SPEED_FUEL;
    const busyMs = owedFuel * MS_PER_FUEL * Math.min(MAX_SLOWDOWN, 1 + ratio * ratio);
    // Until each thread has had a turn, one of them may have real work to do.
    if (this.pollingQuanta <= threadCount) return (this.pollingMs = busyMs);
    const isAlone = isUnsure && untilAlarmMs === Infinity;
    const shareMs = Math.min(
      (this.pollingMs * POLLING_SHARE) / threadCount,
      isAlone ? MAX_UNSURE_REST_MS : Infinity,
      isUnsure ? maxUnsureMs : Infinity,
    );
    const restMs = Math.max(busyMs, shareMs);
    this.pollingMs += restMs;
    return restMs;
  }
}

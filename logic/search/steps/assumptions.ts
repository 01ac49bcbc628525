import type { Span } from "../../../interpreter/diagnostics/source.js";
import { STEP_FUEL_LIMITS } from "../limits.js";

/** Each is a further branch at every reading of the clock. */
const MAX_DELAYS = 24;

/**
 * What a search takes for granted, so that it can switch threads less often. It checks each
 * assumption as it goes; when one proves wrong, it drops it and starts again. Every run that it
 * has seen by then is still a real one.
 */
export class Assumptions {
  /** Set when an assumption has been dropped since the search last began. */
  areRefuted = false;
  /** No lock is tried, or released while free: so nobody can tell just when one is taken. */
  locksArePlain = true;
  /** No resources are compared by age, as the keys of a `Map` are: so they can be renumbered. */
  agesAreHidden = true;
  /** Every lock is released by the thread that took it. */
  locksAreOwned = true;
  /** Until this is set, no step has depended on what the clock shows. */
  needsClock = false;
  contractsReadClock = false;
  /** Whether a crash of a node that only serves remote calls has been put off, and may still be. */
  crashesOfServers: "unmet" | "put off" | "searched" = "unmet";
  /** Some run takes endless steps in one instant while a timer is set. */
  hasZenoRuns = false;
  /** Nothing is assumed about races. */
  areAllAccessesVisible = false;
  /** Where a thread has outrun the present limit on fuel. */
  endlessAt: Span | undefined = undefined;
  /** The delays of a reading of the clock by which some later comparison of it comes out otherwise. */
  readonly delaysMs = new Set<number>();
  /** Only a lock's holder releases it, waits on it or signals it: so the lock guards its waiters too. */
  private monitorsAreGuarded = true;
  private hasReliedOnMonitors = false;
  private fuelLevel = 0;
  private outruns = 0;
  /** The heap accesses that race with others, and the sends that a contract can place in time. */
  private readonly visibleSites = new Set<number>();

  get fuelLimit(): number {
    return STEP_FUEL_LIMITS[this.fuelLevel];
  }

  /** With the lowest limit a search goes through all states; with others, only while that is cheap. */
  get wastesFuel(): boolean {
    return this.fuelLevel > 0 && this.outruns * this.fuelLimit > Math.max(...STEP_FUEL_LIMITS);
  }

  outrun(span: Span): void {
    this.endlessAt ??= span;
    this.outruns++;
  }

  get hasVisibleSites(): boolean {
    return this.areAllAccessesVisible || this.visibleSites.size > 0;
  }

  noteClock(byContract: boolean): void {
    this.areRefuted ||= !this.needsClock || (byContract && !this.contractsReadClock);
    this.needsClock = true;
    this.contractsReadClock ||= byContract;
  }

  noteDelay(delayMs: number): void {
    if (delayMs <= 0 || this.delaysMs.has(delayMs) || this.delaysMs.size >= MAX_DELAYS) return;
    this.delaysMs.add(delayMs);
    this.areRefuted = true;
  }

  isVisible(site: number): boolean {
    return this.visibleSites.has(site);
  }

  makeVisible(site: number): void {
    this.areRefuted ||= !this.visibleSites.has(site);
    this.visibleSites.add(site);
  }

  /** For an assumption that is kept elsewhere, and has just been dropped. */
  refute(): void {
    this.areRefuted = true;
  }

  distrustLocks(): void {
    this.areRefuted ||= this.locksArePlain;
    this.locksArePlain = false;
    this.distrustMonitors();
  }

  noteHandover(): void {
    this.locksAreOwned = false;
    this.distrustMonitors();
  }

  /** Whether a wait or a signal may be moved. */
  reliesOnMonitors(): boolean {
    this.hasReliedOnMonitors = true;
    return this.monitorsAreGuarded;
  }

  distrustMonitors(): void {
    this.areRefuted ||= this.monitorsAreGuarded && this.hasReliedOnMonitors;
    this.monitorsAreGuarded = false;
  }

  showAges(): void {
    this.areRefuted ||= this.agesAreHidden;
    this.agesAreHidden = false;
  }

  /** False if it is as high as it goes. */
  raiseFuel(): boolean {
    if (this.fuelLevel + 1 === STEP_FUEL_LIMITS.length) return false;
    this.fuelLevel++;
    this.endlessAt = undefined;
    this.outruns = 0;
    return true;
  }
}

/**
 * Checks the assumption that lets heap accesses go by without a switch. A program that has a data
 * race also has one in some run that switches only at synchronisation, and there it shows as two
 * threads whose next steps conflict. Both accesses then become places to switch at.
 */
import type { Assumptions } from "./assumptions.js";

/** What one thread's next step can touch, over all its choices. */
export class Footprint {
  /** The id of the lock that the step begins by taking, and holds during all its accesses. */
  lock: number | undefined = undefined;
  /** By the id of the reference, the sites that read or write it, and whether each writes. */
  readonly accesses = new Map<number, Map<number, boolean>>();

  constructor(readonly thread: number) {}

  add(ref: number, site: number, writes: boolean): void {
    const sites = this.accesses.get(ref);
    if (!sites) this.accesses.set(ref, new Map([[site, writes]]));
    else if (!sites.get(site)) sites.set(site, writes);
  }
}

function markConflicts(first: Footprint, second: Footprint, assumptions: Assumptions): void {
  for (const [ref, sites] of first.accesses) {
    for (const [otherSite, otherWrites] of second.accesses.get(ref) ?? []) {
      for (const [site, writes] of sites) {
        if (!writes && !otherWrites) continue;
        assumptions.makeVisible(site);
        assumptions.makeVisible(otherSite);
      }
    }
  }
}

/** `footprints` are those of all the steps that one node can take in one state. */
export function findRaces(footprints: readonly Footprint[], assumptions: Assumptions): void {
  for (const first of footprints) {
    for (const second of footprints) {
      const isGuarded = first.lock !== undefined && first.lock === second.lock;
      if (first.thread < second.thread && !isGuarded) markConflicts(first, second, assumptions);
    }
  }
}

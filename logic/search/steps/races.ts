/**
 * Checks the assumption that lets heap accesses go by without a switch. A program that has a data
 * race also has one in some run that switches only at synchronisation, and there it shows as two
 * threads whose next steps conflict. Both accesses then become places to switch at.
 */
import type { Assumptions } from "./assumptions.js";

/** What one thread's next step can touch, over all its choices. */
export class AccessFootprint {
  /** The id of the lock that the step begins by taking, and holds during all its accesses. */
  lock: number | undefined = undefined;
  /** The ids of the references that it touches. */
  readonly refs: number[] = [];
  /** By that id, each access: twice its site, and 1 more if it writes. */
  readonly accesses: (number[] | undefined)[] = [];

  constructor(readonly thread: number) {}

  add(ref: number, site: number, writes: boolean): void {
    const access = 2 * site + Number(writes);
    const known = this.accesses[ref];
    if (!known) {
      this.refs.push(ref);
      this.accesses[ref] = [access];
    } else if (known[0] !== access && !known.includes(access)) {
      known.push(access);
    }
  }
}

function markConflicts(
  first: AccessFootprint,
  second: AccessFootprint,
  assumptions: Assumptions,
): void {
  for (const ref of first.refs) {
    for (const other of second.accesses[ref] ?? []) {
      for (const access of first.accesses[ref] as number[]) {
        if (((access | other) & 1) === 0) continue;
        assumptions.makeVisible(access >> 1);
        assumptions.makeVisible(other >> 1);
      }
    }
  }
}

/** `footprints` are those of all the steps that one node can take in one state. */
export function findRaces(footprints: readonly AccessFootprint[], assumptions: Assumptions): void {
  for (const first of footprints) {
    for (const second of footprints) {
      const isGuarded = first.lock !== undefined && first.lock === second.lock;
      if (first.thread < second.thread && !isGuarded) markConflicts(first, second, assumptions);
    }
  }
}

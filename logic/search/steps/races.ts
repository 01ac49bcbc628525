/**
 * Checks the assumption that lets heap accesses go by without a switch. A program that has a data
 * race also has one in some run that switches only at synchronisation, and there it shows as two
 * threads whose next steps conflict. Both accesses then become places to switch at.
 */
import type { Assumptions } from "./assumptions.js";

/** Stands in for a lock's id. */
export const UNGUARDED = -1;

interface Access {
  readonly site: number;
  readonly writes: boolean;
  /** The id of the lock that the step has taken before it, and still holds. */
  readonly guard: number;
}

/** What one thread's next step can touch, over all its choices. */
export class AccessFootprint {
  /** The ids of the references that it touches. */
  readonly refs: number[] = [];
  /** By that id. */
  readonly accesses: (Access[] | undefined)[] = [];

  constructor(readonly thread: number) {}

  add(ref: number, site: number, writes: boolean, guard: number): void {
    if (!this.accesses[ref]) this.refs.push(ref);
    const known = (this.accesses[ref] ??= []);
    for (const each of known)
      if (each.site === site && each.writes === writes && each.guard === guard) return;
    known.push({ site, writes, guard });
  }
}

export function markConflicts(
  first: AccessFootprint,
  second: AccessFootprint,
  assumptions: Assumptions,
): void {
  for (const ref of first.refs) {
    for (const other of second.accesses[ref] ?? []) {
      for (const { site, writes, guard } of first.accesses[ref] as Access[]) {
        if (!(writes || other.writes) || (guard !== UNGUARDED && guard === other.guard)) continue;
        assumptions.makeVisible(site);
        assumptions.makeVisible(other.site);
      }
    }
  }
}

/** `footprints` are those of all the steps that one node can take in one state. */
export function findRaces(footprints: readonly AccessFootprint[], assumptions: Assumptions): void {
  for (const first of footprints) {
    for (const second of footprints)
      if (first.thread < second.thread) markConflicts(first, second, assumptions);
  }
}

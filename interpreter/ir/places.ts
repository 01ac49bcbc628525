import type { Source, Span } from "../diagnostics/source.js";

const FILES = 2 ** 12;
const LENGTHS = 2 ** 16;

/** Numbers for sites that depend on the text alone, for values that a checkpoint may hold. */
export class Places {
  private sitesByPlace: Map<number, number> | undefined;

  constructor(
    private readonly sources: readonly Source[],
    private readonly sites: readonly Span[],
  ) {}

  of(site: number): number {
    const { source, start, end } = this.sites[site];
    return (
      (start * LENGTHS + ((end - start) % LENGTHS)) * FILES + (this.sources.indexOf(source) % FILES)
    );
  }

  /** Sites only place errors, so any will do for a number that is none's. */
  site(place: number): number {
    this.sitesByPlace ??= new Map(this.sites.map((_, site) => [this.of(site), site]));
    return this.sitesByPlace.get(place) ?? 0;
  }
}

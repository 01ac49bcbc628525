/**
 * Makes a failing script small. It works from the large to the small: it takes away whole kinds
 * of departures, whole links and threads, and the start or the end of the run; puts one partition in
 * the place of many losses; takes away ever smaller pieces (delta debugging); and then simplifies
 * what remains. It goes round until nothing helps.
 *
 * Faults come first, since they are what a reader must follow. Draws are many, and cheap to read.
 */
import { SeededRandom } from "../../net/random/seeded-random.js";
import type { Departure, Occurrence, Script } from "../../net/simulation/script.js";
import {
  jointChanges,
  KINDS,
  partitionsForLosses,
  shakenScripts,
  simplerDepartures,
} from "./simplify.js";

/** Joint changes are quadratic in number, so they wait until a script is this short. */
const MAX_JOINTLY_CHANGED = 24;

export interface Judge {
  /** If the script fails in the same way, gives the departures that took effect on the way there. */
  fails(script: Script): Promise<ReadonlyMap<Departure, Occurrence> | undefined>;
  isSpent(): boolean;
}

/** Faults and switches, which a draw is not. */
export function isDisturbance({ type }: Departure): boolean {
  return type !== "rand";
}

/** Less is better: fewer disturbances, and then fewer draws. */
export function sizeOf(script: Script): number {
  return script.filter(isDisturbance).length * 2 ** 24 + script.length;
}

export class Shrinker {
  private occurrences: ReadonlyMap<Departure, Occurrence> = new Map();

  /** `best` always fails, so it can be used however shrinking ends. */
  constructor(
    public best: Script,
    private readonly judge: Judge,
  ) {}

  /** The steps after which the disturbances that remain took effect. */
  get moments(): number[] {
    return [...this.occurrences].flatMap(([each, { steps }]) => (isDisturbance(each) ? steps : []));
  }

  async shrink(): Promise<void> {
    await this.removeDisturbances();
    await this.polish();
  }

  async removeDisturbances(): Promise<void> {
    await this.attempt([this.best]);
    for (let before = Infinity; sizeOf(this.best) < before && !this.judge.isSpent();) {
      before = sizeOf(this.best);
      for (const isOfKind of KINDS) await this.remove(isOfKind);
      const places = new Set(
        this.best.filter(isDisturbance).flatMap((each) => ("on" in each ? each.on : [])),
      );
      for (const place of places)
        await this.remove((each) => isDisturbance(each) && "on" in each && each.on === place);
      await this.attempt(partitionsForLosses(this.best, this.occurrences));
      await this.removePieces(isDisturbance);
    }
  }

  async polish(): Promise<void> {
    const random = new SeededRandom(0);
    for (let before; before !== this.best && !this.judge.isSpent();) {
      before = this.best;
      await this.removePieces(() => true);
      await this.simplifyEach();
      if (this.best.length > MAX_JOINTLY_CHANGED) continue;
      await this.attempt(jointChanges(this.best));
      if (before === this.best) await this.attempt(shakenScripts(this.best, random));
    }
  }

  /** Takes the first candidate that still fails, without whatever in it had no effect. */
  private async attempt(candidates: Iterable<Script>): Promise<boolean> {
    for (const candidate of candidates) {
      if (this.judge.isSpent()) break;
      const occurrences = await this.judge.fails(candidate);
      if (!occurrences) continue;
      this.occurrences = occurrences;
      this.best = [...occurrences.keys()];
      return true;
    }
    return false;
  }

  /** Taking away a departure shifts the datagrams after it, so those are also sought by their content. */
  private async remove(isGone: (departure: Departure) => boolean): Promise<boolean> {
    const rest = this.best.filter((each) => !isGone(each));
    if (rest.length === this.best.length) return false;
    const byContent = rest.map((each) => ({ ...each, ...this.occurrences.get(each)?.byContent }));
    const firstGone = this.best.findIndex(isGone);
    const canShift = byContent.some((each, index) => index >= firstGone && "body" in each);
    return this.attempt(canShift ? [rest, byContent] : [rest]);
  }

  /** From the end, since taking away a late departure leaves all before it undisturbed. */
  private async removePieces(isCandidate: (departure: Departure) => boolean): Promise<void> {
    const count = (): number => this.best.filter(isCandidate).length;
    for (let size = Math.ceil(count() / 2); size > 0; size = size > 1 ? Math.ceil(size / 2) : 0) {
      for (
        let end = count();
        end > 0 && !this.judge.isSpent();
        end = Math.min(end - size, count())
      ) {
        const piece = new Set(this.best.filter(isCandidate).slice(Math.max(0, end - size), end));
        await this.remove((each) => piece.has(each));
      }
    }
  }

  private async simplifyEach(): Promise<void> {
    for (let index = 0; index < this.best.length && !this.judge.isSpent();) {
      const { best } = this;
      const variants = [...simplerDepartures(best[index])].map((simpler) =>
        best.with(index, simpler),
      );
      if (!(await this.attempt(variants))) index++;
    }
  }
}

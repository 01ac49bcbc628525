/**
 * Makes a failing script small: takes away whole kinds of departures, then ever smaller pieces
 * (delta debugging), then simplifies those that remain, and goes round until nothing helps.
 */
import { SeededRandom } from "../../net/random/seeded-random.js";
import type { Script } from "../../net/simulation/script.js";
import { jointChanges, KINDS, shakenScripts, simplerDepartures } from "./simplify.js";

/** Joint changes are quadratic in number, so they wait until a script is this short. */
const MAX_JOINTLY_CHANGED = 24;

export interface Judge {
  /** Whether the script fails in the same way. */
  fails(script: Script): Promise<boolean>;
  isSpent(): boolean;
}

export class Shrinker {
  /** `best` always fails, so it can be used however shrinking ends. */
  constructor(
    public best: Script,
    private readonly judge: Judge,
  ) {}

  async shrink(): Promise<void> {
    const random = new SeededRandom(0);
    for (const isOfKind of KINDS) {
      if (this.best.some(isOfKind))
        await this.attempt([this.best.filter((each) => !isOfKind(each))]);
    }
    for (let before; before !== this.best;) {
      before = this.best;
      await this.removePieces();
      await this.simplifyEach();
      if (this.best.length > MAX_JOINTLY_CHANGED) continue;
      await this.attempt(jointChanges(this.best));
      if (before === this.best) await this.attempt(shakenScripts(this.best, random));
    }
  }

  /** Takes the first candidate that still fails. */
  private async attempt(candidates: Iterable<Script>): Promise<boolean> {
    for (const candidate of candidates) {
      if (this.judge.isSpent()) break;
      if (!(await this.judge.fails(candidate))) continue;
      this.best = candidate;
      return true;
    }
    return false;
  }

  /** From the end, since taking away a late departure leaves all before it undisturbed. */
  private async removePieces(): Promise<void> {
    for (
      let size = Math.ceil(this.best.length / 2);
      size > 0;
      size = size > 1 ? Math.ceil(size / 2) : 0
    ) {
      for (let end = this.best.length; end > 0 && !this.judge.isSpent(); end -= size) {
        const start = Math.max(0, end - size);
        await this.attempt([this.best.toSpliced(start, end - start)]);
      }
    }
  }

  private async simplifyEach(): Promise<void> {
    for (let index = 0; index < this.best.length && !this.judge.isSpent();) {
      if (!(await this.attempt(this.variantsAt(index)))) index++;
    }
  }

  private *variantsAt(index: number): Iterable<Script> {
    const { best } = this;
    for (const simpler of simplerDepartures(best[index])) yield best.with(index, simpler);
  }
}

/** The output of a run so far, as a number: a chain of the pieces that its steps printed. */
import { StringTable } from "./storage/string-table.js";
import { TupleTable } from "./storage/tuple-table.js";

export class Outputs {
  /** Those of the runs that have ended, as bytes. */
  readonly outcomes = new Set<string>();
  private outcomeBytes = 0;
  private readonly pieces = new StringTable();
  private readonly chains = new TupleTable();

  get bytes(): number {
    return this.pieces.bytes + this.chains.bytes + this.outcomeBytes;
  }

  extend(output: number, printed: string): number {
    return this.chains.add([output, this.pieces.add(printed)]);
  }

  complete(output: number, lastPrinted: string): void {
    const pieces = [lastPrinted];
    for (let id = output; id !== 0;) {
      const [earlier, piece] = this.chains.read(id);
      pieces.push(this.pieces.read(piece));
      id = earlier;
    }
    const outcome = pieces.reverse().join("");
    if (!this.outcomes.has(outcome)) this.outcomeBytes += outcome.length;
    this.outcomes.add(outcome);
  }
}

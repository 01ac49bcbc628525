/**
 * Checks, at each evaluation, a search's assumption that a contract cannot tell the order of a
 * history. The text shows that the list goes only to functions such as `List.for_all`. Their
 * callbacks can still tell: by writing to a reference, or by being stuck on a message that another
 * order would not have reached. So writes are noted, and each message is tried in first place.
 */
import { listItems, listOf, type Value } from "../../interpreter/values/value.js";
import type { ContractFootprint, Direction } from "./footprint.js";

export class HistoryOrder {
  private isRefuted = false;
  private rotation = 0;
  /** Of the present evaluation: the longest history that may be out of order. */
  private longest = 0;
  private hasWritten = false;

  constructor(
    private readonly footprint: ContractFootprint,
    private readonly onRefuted: () => void,
  ) {}

  isIgnored(direction: Direction): boolean {
    return !this.isRefuted && !this.footprint[direction].isOrdered;
  }

  /** The list that a contract is to be given for this history. */
  show(direction: Direction, messages: Value): Value {
    if (!this.isIgnored(direction)) return messages;
    const items = listItems(messages) as Value[];
    this.longest = Math.max(this.longest, items.length);
    const first = this.rotation % (items.length || 1);
    return first === 0 ? messages : listOf([...items.slice(first), ...items.slice(0, first)]);
  }

  noteWrite(): void {
    this.hasWritten = true;
  }

  /** The last evaluation is the one whose answer is given, so that what it read is on record. */
  check<Answer>(evaluate: () => Answer, isSame: (one: Answer, other: Answer) => boolean): Answer {
    this.longest = 0;
    this.hasWritten = false;
    const answer = evaluate();
    if (this.longest < 2) return answer;
    let isHidden = !this.hasWritten;
    for (this.rotation = this.longest - 1; isHidden && this.rotation > 0; this.rotation--) {
      isHidden = isSame(answer, evaluate()) && !this.hasWritten;
    }
    this.rotation = 0;
    if (!isHidden) {
      this.isRefuted = true;
      this.onRefuted();
    }
    return evaluate();
  }
}

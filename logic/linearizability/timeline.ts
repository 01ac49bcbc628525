import type { Model, HistoryOperation } from "./model.js";

/** An operation, with what the search needs to know of it. */
export interface HistoryCall<Input, Output> {
  readonly index: number;
  readonly operation: HistoryOperation<Input, Output>;
  /** Infinite if it never returned. */
  readonly deadline: number;
  readonly onlyObserves: boolean;
  /** Shared by calls that can stand in for each other. */
  readonly kind: number;
  /** Its place in a bit set. Calls that do not overlap share one, which keeps the set short. */
  slot: number;
}

const BITS_PER_WORD = 32;

/** A cursor over a history's calls and returns, which knows the calls that are open at it. */
export class HistoryCursor<Input, Output> {
  /** How many events lie before the cursor. */
  position = 0;
  /** Earliest deadline first. */
  readonly open: HistoryCall<Input, Output>[] = [];
  /** The slots of calls that return fill this many words; those of the others come after. */
  readonly returningWords: number;
  readonly words: number;
  readonly kindCount: number;
  private readonly events: { at: number; call: HistoryCall<Input, Output>; isReturn: boolean }[] =
    [];

  constructor(
    model: Model<unknown, Input, Output>,
    operations: readonly HistoryOperation<Input, Output>[],
  ) {
    const kinds = new Map<string | number, number>();
    const unreturned: HistoryCall<Input, Output>[] = [];
    for (const [index, operation] of operations.entries()) {
      const onlyObserves = model.onlyObserves?.(operation) ?? false;
      if (onlyObserves && !operation.returned) continue;
      const key = model.operationKey?.(operation) ?? index;
      if (!kinds.has(key)) kinds.set(key, kinds.size);
      const deadline = operation.returned?.at ?? Infinity;
      const call = { index, operation, deadline, onlyObserves, kind: kinds.get(key)!, slot: 0 };
      this.events.push({ at: operation.calledAt, call, isReturn: false });
      if (operation.returned) this.events.push({ at: deadline, call, isReturn: true });
      else unreturned.push(call);
    }
    this.events.sort((a, b) => a.at - b.at);
    this.kindCount = kinds.size;
    this.returningWords = Math.ceil(this.shareSlots() / BITS_PER_WORD);
    this.words = this.returningWords + Math.ceil(unreturned.length / BITS_PER_WORD);
    unreturned.forEach((call, rank) => (call.slot = this.returningWords * BITS_PER_WORD + rank));
  }

  get atEnd(): boolean {
    return this.position === this.events.length;
  }

  /** The call whose return is the next event, if that is a return. */
  get returning(): HistoryCall<Input, Output> | undefined {
    const { call, isReturn } = this.events[this.position];
    return isReturn ? call : undefined;
  }

  forward(): void {
    const { call, isReturn } = this.events[this.position++];
    if (isReturn) {
      this.open.shift();
      return;
    }
    const later = this.open.findIndex((other) => other.deadline > call.deadline);
    this.open.splice(later < 0 ? this.open.length : later, 0, call);
  }

  /** Undoes `forward`, and gives the call if the event was its return. */
  back(): HistoryCall<Input, Output> | undefined {
    const { call, isReturn } = this.events[--this.position];
    if (isReturn) this.open.unshift(call);
    else this.open.splice(this.open.indexOf(call), 1);
    return isReturn ? call : undefined;
  }

  /** Gives each returning call a slot, and says how many that took. */
  private shareSlots(): number {
    const free: number[] = [];
    let count = 0;
    for (const { call, isReturn } of this.events) {
      if (isReturn) free.push(call.slot);
      else if (call.operation.returned) call.slot = free.pop() ?? count++;
    }
    return count;
  }
}

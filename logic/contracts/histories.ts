import { addressKey } from "../../interpreter/values/address.js";
import { listOf, NONE } from "../../interpreter/values/value.js";
import type { Address, Datagram, Value } from "../../interpreter/values/value.js";
import type { ChangeListener } from "./changes.js";
import type { ContractFootprint, Direction } from "./footprint.js";
import type { HistoryOrder } from "./history-order.js";
import { MAX_HISTORY_BYTES, MAX_HISTORY_MESSAGES } from "./limits.js";
import { messageKey, messageOfKey, messageValue } from "./message.js";

/** By name: the keys of a history's messages, or `null` once it has passed its bound. */
export type HistoriesSnapshot = readonly (readonly [name: string, keys: string[] | null])[];

class History {
  /** Oldest first, each with the number of the change that added it. */
  readonly changes = new Map<string, number>();
  bytes = 0;
  private readonly values: Value[] = [];
  private readonly unconverted: string[] = [];
  private list: Value | undefined = undefined;

  add(key: string, change: number): void {
    this.changes.set(key, change);
    this.unconverted.push(key);
    this.bytes += key.length;
    this.list = undefined;
  }

  /** Without the messages that changes after `upTo` added, if that is given. */
  toList(upTo: number | undefined): Value {
    const { values } = this;
    for (const key of this.unconverted.splice(0)) values.push(messageValue(messageOfKey(key)));
    if (upTo === undefined) return (this.list ??= listOf(values));
    const count = [...this.changes.values()].findLastIndex((change) => change <= upTo) + 1;
    return listOf(values.slice(0, count));
  }
}

export function historyName(direction: Direction, address: Address): string {
  return `${direction} ${addressKey(address)}`;
}

/** The paper's sets T and R, for the addresses that some contract may ask about. */
export class Histories {
  changeCount = 0;
  onChange: ChangeListener | undefined = undefined;
  order: HistoryOrder | undefined = undefined;
  private readonly byName = new Map<string, History | null>();

  constructor(private readonly footprint: ContractFootprint) {}

  /** Gives the history's name if it has changed. */
  record(direction: Direction, datagram: Datagram): string | undefined {
    const { addresses } = this.footprint[direction];
    const address = direction === "sent" ? datagram.src : datagram.dst;
    if (addresses !== "all" && (addresses.size === 0 || !addresses.has(addressKey(address)))) {
      return undefined;
    }
    const name = historyName(direction, address);
    let history = this.byName.get(name);
    if (history === null) return undefined;
    if (!history) this.byName.set(name, (history = new History()));
    const key = messageKey(datagram);
    if (history.changes.has(key)) return undefined;
    history.add(key, ++this.changeCount);
    if (history.changes.size > MAX_HISTORY_MESSAGES || history.bytes > MAX_HISTORY_BYTES) {
      this.byName.set(name, null);
    }
    this.onChange?.(["history", name, this.byName.get(name) ? key : null]);
    return name;
  }

  /** `undefined` if it has passed its bound. */
  read(name: string, upTo: number | undefined): Value | undefined {
    const history = this.byName.get(name);
    return history === undefined ? NONE : history?.toList(upTo);
  }

  snapshot(): HistoriesSnapshot {
    return [...this.byName.keys()].sort().map((name) => {
      const history = this.byName.get(name);
      const keys = history ? [...history.changes.keys()] : null;
      const isSorted = this.order?.isIgnored(name.split(" ", 1)[0] as Direction);
      return [name, isSorted && keys ? keys.sort() : keys];
    });
  }

  restore(snapshot: HistoriesSnapshot): void {
    this.byName.clear();
    for (const [name, keys] of snapshot) {
      const history = keys && new History();
      for (const key of keys ?? []) history?.add(key, 0);
      this.byName.set(name, history);
    }
  }
}

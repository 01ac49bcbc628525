/**
 * The contracts' state in a checkpoint. A full commit has a snapshot. Others have only the changes
 * to its three large collections and, if that differs, the rest, so that they cost what changed.
 */
import { bytesFromText, bytesToText } from "../../interpreter/values/bytes.js";
import type { Value } from "../../interpreter/values/value.js";
import type { Keep, CheckpointPart } from "../../net/recovery/journal.js";
import type { ContractChange } from "./changes.js";
import type { Contracts, ContractsSnapshot } from "./contracts.js";

const SNAPSHOT_KEY = "contracts";
const BRIEF_KEY = "contracts in brief";
const CHANGES_KEY = "contracts changes ";

function merge(
  full: ContractsSnapshot,
  changes: readonly ContractChange[],
  brief: ContractsSnapshot,
): ContractsSnapshot {
  let proved = full.protocols.proved?.slice() ?? null;
  const histories = new Map(full.histories);
  const places = new Map(full.tokens.places.map((entry) => [entry[0], entry]));
  for (const change of changes) {
    if (change[0] === "proved") {
      if (change[1] === null) proved = null;
      else proved?.push(change[1]);
    } else if (change[0] === "history") {
      const [, name, key] = change;
      if (key === null || !histories.get(name)?.push(key))
        histories.set(name, key === null ? null : [key]);
    } else {
      const [, key, place] = change;
      if (place) places.set(key, [key, ...place]);
      else places.delete(key);
    }
  }
  return {
    ...brief,
    protocols: { ...brief.protocols, proved },
    histories: [...histories],
    tokens: { ...brief.tokens, places: [...places.values()] },
  };
}

export class ContractsCheckpoint implements CheckpointPart {
  private changes: ContractChange[] = [];
  private batchCount = 0;
  private brief = "";

  constructor(private readonly contracts: Contracts) {
    contracts.follow((change) => this.changes.push(change));
  }

  save(keep: Keep, isFull: boolean): void {
    const { contracts, changes } = this;
    this.changes = [];
    if (isFull) {
      this.batchCount = 0;
      keep(SNAPSHOT_KEY, encode(contracts.snapshot()));
    } else if (changes.length > 0) {
      keep(CHANGES_KEY + this.batchCount++, encode(changes));
    }
    const brief = encode(contracts.snapshot(true));
    if (isFull || brief !== this.brief) keep(BRIEF_KEY, (this.brief = brief));
  }

  /** After the machine has adopted the nodes. */
  restore(kept: ReadonlyMap<string, Value>): void {
    if (!kept.has(SNAPSHOT_KEY)) return;
    const read = <Data>(key: string): Data => JSON.parse(bytesToText(kept.get(key) as string));
    const batches: ContractChange[][] = [];
    while (kept.has(CHANGES_KEY + batches.length)) batches.push(read(CHANGES_KEY + batches.length));
    this.contracts.restore(merge(read(SNAPSHOT_KEY), batches.flat(), read(BRIEF_KEY)));
  }
}

function encode(data: unknown): string {
  return bytesFromText(JSON.stringify(data));
}

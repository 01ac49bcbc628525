import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Node } from "../../interpreter/runtime/node.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Resource, Value } from "../../interpreter/values/value.js";
import { OutOfMemory } from "../heap/heap-guard.js";
import { TooLarge } from "../remote/codec/bytes.js";
import type { CodeTable } from "../remote/codec/code-table.js";
import type { FrameNames } from "./frame-names.js";
import { StateWriter, MAX_COMMIT_BYTES, MAX_STATE_VALUES } from "./state-writer.js";

/** A log is rewritten when it has grown by the size of its first commit, and at least this much. */
export const MIN_GROWTH_BYTES = 2 ** 20;

export interface Commit {
  readonly bytes: string;
  /** It stands alone, and replaces all the commits before it. */
  readonly isFull: boolean;
}

/** `undefined` deletes the entry. */
export type Keep = (key: string, value: Value | undefined) => void;

/** Something besides the nodes that a commit covers. */
export interface CheckpointPart {
  /** Calls `keep` for each entry that has changed or, if `isFull`, for all. */
  save(keep: Keep, isFull: boolean): void;
  /** The same, for what is worth keeping only in a commit that is made anyway. */
  stamp?(keep: Keep): void;
}

/** Makes the commits of one log: small ones, and now and then a full one, which drops garbage. */
export class Journal {
  private writer: StateWriter | undefined;
  private roomBytes = 0;

  constructor(
    private readonly machine: Machine,
    private readonly codes: CodeTable,
    private readonly frames: FrameNames,
    private readonly checkpointParts: readonly CheckpointPart[] = [],
  ) {}

  /** The resources that the commits since the last full one name, but do not hold. */
  get foreign(): Iterable<Resource> {
    return this.writer?.foreign ?? [];
  }

  use(part: Resource | Thread): void {
    this.writer?.use(part);
  }

  /** `undefined` if nothing has changed. Throws an `AnerisError` if the state is too large. */
  commit(nodes: readonly Node[]): Commit | undefined {
    try {
      return this.write(nodes);
    } catch (error) {
      if (error instanceof OutOfMemory) throw new OutOfMemory("commit the state");
      if (!(error instanceof TooLarge)) throw error;
      const limits = `${MAX_STATE_VALUES} values or ${MAX_COMMIT_BYTES / 2 ** 20} MiB`;
      throw new AnerisError({
        kind: "environment",
        message: `cannot commit the state: it is past the limit of ${limits}`,
        hint: "spread the data over more nodes",
      });
    }
  }

  private write(nodes: readonly Node[]): Commit | undefined {
    const isFull = !this.writer || this.roomBytes <= 0 || this.writer.valueCount > MAX_STATE_VALUES;
    const writer = isFull
      ? new StateWriter(this.machine, this.codes, this.frames)
      : (this.writer as StateWriter);
    this.writer = writer;
    const keep: Keep = (key, value) => writer.keep(key, value);
    for (const checkpointPart of this.checkpointParts) checkpointPart.save(keep, isFull);
    let bytes = writer.commit(nodes);
    if (bytes === "") return undefined;
    if (isFull && writer.valueCount > MAX_STATE_VALUES) throw new TooLarge();
    for (const checkpointPart of this.checkpointParts) checkpointPart.stamp?.(keep);
    bytes += writer.commit([]);
    this.roomBytes = isFull
      ? Math.max(bytes.length, MIN_GROWTH_BYTES)
      : this.roomBytes - bytes.length;
    return { bytes, isFull };
  }
}

/**
 * The folder of `--data-dir`: the real store behind `Disk`. It is a commit log, as that of
 * `--state-dir` is. A commit is a run of changes, each a node's ip, a key, and perhaps a value. It
 * names no code, so it opens after the program has been edited.
 */
import { diskKeyText } from "../../interpreter/runtime/disk.js";
import type { DiskChange } from "../../interpreter/runtime/events.js";
import type { Node } from "../../interpreter/runtime/node.js";
import { listItems, Pair, type Value } from "../../interpreter/values/value.js";
import { MIN_GROWTH_BYTES } from "../../net/recovery/journal.js";
import { MAX_COMMIT_BYTES, MAX_STATE_VALUES } from "../../net/recovery/state-writer.js";
import { ByteReader, ByteWriter, Malformed, TooLarge } from "../../net/remote/codec/bytes.js";
import { ValueReader, ValueWriter } from "../../net/remote/codec/value-codec.js";
import type { Naming, Resolving } from "../../net/remote/codec/value-codec.js";
import type { LogFormat } from "../files/commit-log.js";
import { StateFolder } from "../files/state-folder.js";
import { listOf } from "../../interpreter/values/value.js";

const DATA_LOG: LogFormat = { name: "data", file: "data", version: 1 };

/** `Disk` takes nothing else, and so a log that holds anything else is damaged. */
const PLAIN_DATA: Naming & Resolving = {
  closureParts: notPlain,
  writeCode: notPlain,
  writeResource: notPlain,
  readClosure: notPlain,
  readResource: notPlain,
};

function notPlain(): never {
  throw new Malformed("it holds a value that is not plain data");
}

export class DataFolder {
  /** What has been synced, or is about to be: by ip, the entries as `Node.disk` holds them. */
  private readonly disks = new Map<string, Map<string, Pair>>();
  private queued: Value[] = [];
  private output = new ByteWriter(MAX_COMMIT_BYTES);
  private writer: ValueWriter | undefined;
  private roomBytes = 0;
  /** The commit under way, and the one after it, which all syncs meanwhile share. */
  private latest: Promise<void> = Promise.resolve();
  private next: Promise<void> | undefined;

  private constructor(private readonly folder: StateFolder) {}

  static async open(path: string): Promise<DataFolder> {
    const folder = await StateFolder.open(path, DATA_LOG);
    try {
      const data = new DataFolder(folder);
      const reader = new ValueReader(PLAIN_DATA);
      for (const commit of folder.read()?.commits ?? []) {
        for (const input = new ByteReader(commit); input.remaining > 0;)
          data.apply(reader.read(input));
      }
      return data;
    } catch (error) {
      folder.close();
      throw error instanceof Malformed
        ? folder.damaged(`a commit cannot be read: ${error.message}`)
        : error;
    }
  }

  load(node: Node): void {
    for (const [text, entry] of this.disks.get(node.ip) ?? []) node.disk.set(text, entry);
  }

  /** Resolves when these changes, and all that came before them, are on disk. */
  persist(ip: string, changes: readonly DiskChange[]): Promise<void> {
    for (const { key, value } of changes) {
      const change = listOf(value === undefined ? [ip, key] : [ip, key, value]);
      this.apply(change);
      this.queued.push(change);
    }
    if (this.queued.length === 0) return this.latest;
    return (this.latest = this.next ??= this.latest.then(() => this.commit()));
  }

  async close(): Promise<void> {
    await this.latest.catch(() => {});
    this.folder.close();
  }

  private apply(change: Value): void {
    const [ip, key, value] = listItems(change) ?? [];
    if (typeof ip !== "string" || key === undefined) throw new Malformed("a change has no key");
    const disk = this.disks.get(ip) ?? new Map<string, Pair>();
    this.disks.set(ip, disk);
    if (value === undefined) disk.delete(diskKeyText(key));
    else disk.set(diskKeyText(key), new Pair(key, value));
  }

  /** Once the log has grown by as much as it began with, it is rewritten without what is dead. */
  private async commit(): Promise<void> {
    const isFull = !this.writer || this.roomBytes <= 0 || this.writer.numbered > MAX_STATE_VALUES;
    const changes = isFull ? this.everything() : this.queued;
    [this.queued, this.next] = [[], undefined];
    if (isFull) this.writer = new ValueWriter(this.output, PLAIN_DATA);
    try {
      for (const change of changes) this.writer?.write(change);
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
      throw this.folder.error("is past the limit of its size", "spread the data over more nodes");
    }
    const bytes = this.output.take();
    this.roomBytes = isFull
      ? Math.max(bytes.length, MIN_GROWTH_BYTES)
      : this.roomBytes - bytes.length;
    await this.folder.write("", { bytes, isFull });
  }

  private *everything(): Iterable<Value> {
    for (const [ip, disk] of this.disks) {
      for (const { first, second } of disk.values()) yield listOf([ip, first, second]);
    }
  }
}

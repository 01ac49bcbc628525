/** Connects a program's streams to the process's own, or to a callback. */
import { once } from "node:events";
import type { Interface } from "node:readline";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Stream } from "../../interpreter/runtime/events.js";
import { bytesFromText, bytesToText } from "../../interpreter/values/bytes.js";
import { hasRoom, OutOfMemory } from "../../net/heap/heap-guard.js";
import type { Console } from "../../net/live/live-run.js";

/** Gets what each `print` wrote, without the final newline. */
export type PrintListener = (line: string, origin: { node: string; stream: Stream }) => void;

/** Output with no newline is passed on as a line once it is this long. */
const MAX_PARTIAL_LINE_BYTES = 2 ** 20;

/** Gathering more would save no time, and could fill the heap. */
const WRITTEN_AT_ONCE = 2 ** 20;

const MAX_INPUT_LINE_BYTES = 16 * 2 ** 20;

function lineTooLong(): AnerisError {
  const message = `a line of input is longer than the limit of ${MAX_INPUT_LINE_BYTES / 2 ** 20} MiB`;
  return new AnerisError({ kind: "environment", message });
}

class StandardInput {
  private reader: Interface | undefined;
  private lines: Promise<AsyncIterator<string>> | undefined;
  private isClosed = false;
  private unendedBytes = 0;
  /** Why reading stopped before the end of the input. */
  private refusal: AnerisError | undefined;

  async readLine(): Promise<string | undefined> {
    const next = await (await (this.lines ??= this.open())).next();
    if (next.done && this.refusal) throw this.refusal;
    if (next.done) return undefined;
    if (Buffer.byteLength(next.value) > MAX_INPUT_LINE_BYTES) throw lineTooLong();
    return bytesFromText(next.value);
  }

  close(): void {
    this.isClosed = true;
    this.stopReading();
  }

  private stopReading(): void {
    if (this.reader) process.stdin.off("data", this.measure);
    this.reader?.close();
  }

  /** The reader gathers a line with no bound of its own. */
  private readonly measure = (chunk: Buffer | string): void => {
    const end = Math.max(chunk.lastIndexOf("\n"), chunk.lastIndexOf("\r"));
    this.unendedBytes = end < 0 ? this.unendedBytes + chunk.length : chunk.length - end - 1;
    if (this.unendedBytes > MAX_INPUT_LINE_BYTES) this.refusal = lineTooLong();
    else if (!hasRoom(2 * this.unendedBytes)) this.refusal = new OutOfMemory("read this line");
    if (this.refusal) this.stopReading();
  };

  private async open(): Promise<AsyncIterator<string>> {
    const { createInterface } = await import("node:readline");
    this.reader = createInterface({ input: process.stdin, crlfDelay: Infinity });
    process.stdin.on("data", this.measure);
    const lines = this.reader[Symbol.asyncIterator]();
    if (this.isClosed) this.close();
    return lines;
  }
}

/** Writes a turn's output in one piece, because a write for each line is slow. */
export class ProcessConsole extends StandardInput implements Console {
  private stream: Stream = "stdout";
  private unwritten = "";
  private congested: NodeJS.WriteStream | undefined;
  private readonly used = new Set<NodeJS.WriteStream>();

  write(stream: Stream, bytes: string): void {
    if (stream !== this.stream) this.pass();
    this.stream = stream;
    this.unwritten += bytes;
    if (this.unwritten.length >= WRITTEN_AT_ONCE) this.pass();
  }

  flush(): Promise<unknown> | undefined {
    this.pass();
    const { congested } = this;
    this.congested = undefined;
    return congested?.writableNeedDrain ? once(congested, "drain").catch(() => {}) : undefined;
  }

  /** Resolves once the system has all that was flushed. */
  async written(): Promise<void> {
    for (const target of this.used) {
      if (target.writableLength > 0) await new Promise((resolve) => target.write("", resolve));
    }
  }

  private pass(): void {
    if (this.unwritten === "") return;
    const target = process[this.stream];
    this.used.add(target);
    if (!target.write(Buffer.from(this.unwritten, "latin1"))) this.congested = target;
    this.unwritten = "";
  }
}

export class CallbackConsole extends StandardInput implements Console {
  private readonly partialLines = new Map<string, [Stream, ip: string, bytes: string]>();

  constructor(private readonly onPrint: PrintListener) {
    super();
  }

  write(stream: Stream, bytes: string, ip: string): void {
    const key = `${stream} ${ip}`;
    const text = (this.partialLines.get(key)?.[2] ?? "") + bytes;
    this.partialLines.delete(key);
    // Reading `text` would copy it, for each write of a long line.
    if (bytes.endsWith("\n")) this.pass(stream, ip, text.slice(0, -1));
    else if (text.length > MAX_PARTIAL_LINE_BYTES) this.pass(stream, ip, text);
    else if (text !== "") this.partialLines.set(key, [stream, ip, text]);
  }

  flush(): undefined {}

  async written(): Promise<void> {}

  override close(): void {
    super.close();
    for (const [stream, ip, bytes] of this.partialLines.values()) this.pass(stream, ip, bytes);
  }

  private pass(stream: Stream, ip: string, bytes: string): void {
    this.onPrint(bytesToText(bytes), { node: bytesToText(ip), stream });
  }
}

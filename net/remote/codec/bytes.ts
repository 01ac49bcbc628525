/** Reading and writing strings of bytes. Numbers take seven bits a byte, lowest first. */

/** The bytes are not what a writer produces. */
export class Malformed extends Error {}

/** The writer was given more than its limit. */
export class TooLarge extends Error {
  override readonly name = "TooLarge";
}

const INITIAL_BYTES = 1024;

/** A writer keeps a buffer up to this size from one use to the next. */
const KEPT_BYTES = 2 ** 20;

/** Up to this length a loop is faster than a call into Node. */
const SHORT_BYTES = 32;

/** The same for making a string. */
const TINY_BYTES = 8;

export class ByteWriter {
  length = 0;
  private buffer = Buffer.allocUnsafe(INITIAL_BYTES);

  constructor(private readonly maxBytes: number) {}

  byte(byte: number): this {
    if (this.length === this.buffer.length) this.reserve(1);
    this.buffer[this.length++] = byte;
    return this;
  }

  /** Any safe integer that is not negative. */
  natural(value: number): this {
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.byte((rest % 128) + 128);
    return this.byte(rest);
  }

  /** Up to six bytes. */
  fixed(value: number, byteCount: number): this {
    this.reserve(byteCount);
    const high = Math.floor(value / 2 ** 24);
    for (let at = 0; at < byteCount; at++) {
      this.buffer[this.length++] = at < 3 ? value >> (8 * at) : high >> (8 * (at - 3));
    }
    return this;
  }

  raw(bytes: string): this {
    this.reserve(bytes.length);
    if (bytes.length > SHORT_BYTES) this.length += this.buffer.write(bytes, this.length, "latin1");
    else
      for (let at = 0; at < bytes.length; at++) this.buffer[this.length++] = bytes.charCodeAt(at);
    return this;
  }

  counted(bytes: string): this {
    return this.natural(bytes.length).raw(bytes);
  }

  /** Gives what was written, and starts again. */
  take(): string {
    const { buffer, length } = this;
    let bytes = length > TINY_BYTES ? buffer.toString("latin1", 0, length) : "";
    for (let at = bytes.length; at < length; at++) bytes += String.fromCharCode(buffer[at]);
    this.clear();
    return bytes;
  }

  clear(): this {
    this.length = 0;
    if (this.buffer.length > KEPT_BYTES) this.buffer = Buffer.allocUnsafe(INITIAL_BYTES);
    return this;
  }

  private reserve(byteCount: number): void {
    const needed = this.length + byteCount;
    if (needed <= this.buffer.length) return;
    if (needed > this.maxBytes) throw new TooLarge();
    const grown = Buffer.allocUnsafe(Math.min(needed * 2, this.maxBytes));
    this.buffer.copy(grown, 0, 0, this.length);
    this.buffer = grown;
  }
}

/** Every method throws `Malformed` rather than read past the end. */
export class ByteReader {
  constructor(
    private readonly bytes: string,
    private at = 0,
  ) {}

  get remaining(): number {
    return this.bytes.length - this.at;
  }

  byte(): number {
    if (this.at >= this.bytes.length) throw new Malformed("it ends too soon");
    return this.bytes.charCodeAt(this.at++);
  }

  natural(): number {
    if (this.bytes.charCodeAt(this.at) < 128) return this.byte();
    let value = 0;
    for (let scale = 1; scale <= Number.MAX_SAFE_INTEGER; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128 && value <= Number.MAX_SAFE_INTEGER) return value;
    }
    throw new Malformed("a number is too long");
  }

  fixed(byteCount: number): number {
    let value = 0;
    for (let left = byteCount, scale = 1; left > 0; left--, scale *= 256) {
      value += this.byte() * scale;
    }
    return value;
  }

  raw(byteCount: number): string {
    if (byteCount > this.remaining) throw new Malformed("it ends too soon");
    return this.bytes.slice(this.at, (this.at += byteCount));
  }

  counted(): string {
    return this.raw(this.natural());
  }

  rest(): string {
    return this.raw(this.remaining);
  }
}

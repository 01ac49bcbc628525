import { isAscii } from "node:buffer";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { locate } from "../../interpreter/diagnostics/source.js";
import { OutOfMemory, requireRoom } from "../../net/heap/heap-guard.js";

/** Far above any program or configuration, and small enough to refuse at once. */
const MAX_TEXT_FILE_BYTES = 16 * 2 ** 20;

const CHUNK_BYTES = 64 * 1024;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "a part of the path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
};

/** Words a failed file operation; `action` is, say, `read plan.json`. */
export function fileError(action: string, error: unknown): AnerisError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  const reason = REASONS[code] ?? message;
  return new AnerisError({ kind: "environment", message: `cannot ${action}: ${reason}` });
}

/** Reads on past the size that the system gives, which for a pipe or device is 0. */
function readAtMost(path: string, maxBytes: number): Buffer {
  const descriptor = openSync(path, "r");
  try {
    const { size } = fstatSync(descriptor);
    if (size <= maxBytes) {
      requireRoom(`read ${path}`, size);
      let bytes = Buffer.allocUnsafe(size > 0 ? size + 1 : CHUNK_BYTES);
      for (let total = 0; total <= maxBytes;) {
        if (total === bytes.length)
          bytes = Buffer.concat([bytes], Math.min(2 * total, maxBytes + 1));
        const count = readSync(descriptor, bytes, total, bytes.length - total, null);
        if (count === 0) return bytes.subarray(0, total);
        total += count;
      }
    }
    const limit = maxBytes < 2 ** 20 ? `${maxBytes / 2 ** 10} KiB` : `${maxBytes / 2 ** 20} MiB`;
    throw new Error(`it is larger than the limit of ${limit}`);
  } finally {
    closeSync(descriptor);
  }
}

/** UTF-16 shows by its mark or, as these files start with ASCII, by a zero in the first unit. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** Drops a byte-order mark and makes every line end with `\n`. */
export function normalizeText(text: string): string {
  const bare = text.replace(/^\ufeff+/, "");
  if (!bare.includes("\r")) return bare;
  // In parts, because one replacement takes many times the size of its matches.
  const parts: string[] = [];
  for (let start = 0, end; start < bare.length; start = end) {
    end = start + CHUNK_BYTES + Number(bare[start + CHUNK_BYTES] === "\n");
    parts.push(bare.slice(start, end).split(/\r\n?/).join("\n"));
  }
  return parts.join("");
}

/** `undefined` if the bytes are not text. */
export function decodeText(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function refuseEncoding(bytes: Buffer, path: string): never {
  const encoding = detectEncoding(bytes);
  const lossy = normalizeText(new TextDecoder(encoding).decode(bytes));
  const start = lossy.indexOf("\ufffd");
  const { line } = locate({ source: { name: path, text: lossy }, start, end: start });
  throw new AnerisError({
    kind: "config",
    message: `${path}, line ${line}: the file is not valid ${encoding.toUpperCase()}`,
    hint: "save it as UTF-8",
  });
}

export function readBytes(path: string, maxBytes: number): Buffer {
  try {
    return readAtMost(path, maxBytes);
  } catch (error) {
    throw error instanceof OutOfMemory ? error : fileError(`read ${path}`, error);
  }
}

/** The one way to read a file that a person wrote, however their editor saved it. */
export function readTextFile(path: string, maxBytes: number = MAX_TEXT_FILE_BYTES): string {
  const bytes = readBytes(path, maxBytes);
  // Beyond ASCII a character may take two bytes, and converting line ends makes two more copies.
  const copies = (isAscii(bytes) ? 1 : 2) * (bytes.includes("\r") ? 3 : 1);
  requireRoom(`read ${path}`, bytes.length * copies);
  return normalizeText(decodeText(bytes) ?? refuseEncoding(bytes, path));
}

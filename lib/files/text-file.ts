import { closeSync, existsSync, mkdirSync, openSync, readSync } from "node:fs";
import { dirname } from "node:path";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";

/** Far above any program or configuration, and small enough to refuse at once. */
const MAX_TEXT_FILE_BYTES = 16 * 2 ** 20;

const READ_CHUNK_BYTES = 64 * 1024;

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

/** If a file stands in the folder's place, the write that follows says so. */
export function makeFolderFor(path: string): void {
  if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true });
}

/** Reads in chunks, because a pipe or device has no size to check first. */
function readAtMost(path: string, maxBytes: number): Buffer {
  const descriptor = openSync(path, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(READ_CHUNK_BYTES);
      const count = readSync(descriptor, chunk);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, count));
      total += count;
    }
    throw new Error(`it is larger than the limit of ${maxBytes / 2 ** 20} MiB`);
  } finally {
    closeSync(descriptor);
  }
}

/** UTF-16 shows by its mark or, as these files start with ASCII, by a zero in the first unit. */
function detectEncoding([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** Drops a byte-order mark and makes every line end with `\n`. */
export function normalizeText(text: string): string {
  return text.replace(/^\ufeff+/, "").replace(/\r\n?/g, "\n");
}

function decode(bytes: Buffer, path: string): string {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lossy = normalizeText(new TextDecoder(encoding).decode(bytes));
    const line = lossy.slice(0, lossy.indexOf("\ufffd")).split("\n").length;
    throw new AnerisError({
      kind: "config",
      message: `${path}, line ${line}: the file is not valid ${encoding.toUpperCase()}`,
      hint: "save it as UTF-8",
    });
  }
}

/** The one way to read a file that a person wrote, however their editor saved it. */
export function readTextFile(path: string, maxBytes: number = MAX_TEXT_FILE_BYTES): string {
  let bytes: Buffer;
  try {
    bytes = readAtMost(path, maxBytes);
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
  return normalizeText(decode(bytes, path));
}

/** The key that signs remote calls is the same from a file, a variable, a string or bytes. */
import { decodeText, normalizeText, readBytes } from "./text-file.js";

const MAX_KEY_BYTES = 64 * 1024;

export function readKeyFile(path: string): Uint8Array {
  return readBytes(path, MAX_KEY_BYTES);
}

/** Text counts without the space around it, however it was saved; anything else as it is. */
export function keyBytes(key: string | Uint8Array): Uint8Array {
  const text = typeof key === "string" ? key : decodeText(key);
  return text === undefined ? (key as Uint8Array) : Buffer.from(normalizeText(text).trim());
}

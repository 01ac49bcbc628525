/** AnerisLang strings hold one byte a character; these convert them to and from text. */

// eslint-disable-next-line no-control-regex -- the whole ASCII range is meant
const ASCII = /^[\x00-\x7f]*$/;

/** U+FFFD, which a decoder puts in place of what is not UTF-8. */
const REPLACEMENT_BYTES = "\xef\xbf\xbd";

/** `String.fromCharCode` takes its bytes as arguments, so they must fit on the stack. */
const CHUNK_BYTES = 8192;

export function bytesFromArray(array: Uint8Array): string {
  let bytes = "";
  for (let at = 0; at < array.length; at += CHUNK_BYTES) {
    bytes += String.fromCharCode(...array.subarray(at, at + CHUNK_BYTES));
  }
  return bytes;
}

export function bytesToArray(bytes: string): Uint8Array {
  const array = new Uint8Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) array[at] = bytes.charCodeAt(at);
  return array;
}

export function bytesFromText(text: string): string {
  return ASCII.test(text) ? text : bytesFromArray(new TextEncoder().encode(text));
}

/** The text that the bytes encode, or `undefined` if they are not UTF-8. */
export function bytesToExactText(bytes: string): string | undefined {
  // A decoder that throws would make each binary datagram cost an exception.
  const text = bytesToText(bytes);
  if (!text.includes("\ufffd")) return text;
  return bytes.includes(REPLACEMENT_BYTES) && bytesFromText(text) === bytes ? text : undefined;
}

/** For messages: bytes that are not UTF-8 become replacement characters. */
export function bytesToText(bytes: string): string {
  if (ASCII.test(bytes)) return bytes;
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytesToArray(bytes));
}

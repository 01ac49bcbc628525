/** Checks the arguments of a socket's methods, with Node's errors. */
import { inspect } from "node:util";
import { nodeError, wrongType } from "./errors.js";

const BUFFER_TYPES = "of type string or an instance of Buffer, TypedArray, or DataView";

export function portArgument(port: unknown): number {
  const isNumeric = typeof port === "number" || (typeof port === "string" && port.trim() !== "");
  const number = isNumeric ? Number(port) : NaN;
  if (Number.isInteger(number) && number > 0 && number <= 65535) return number;
  const message = `Port should be > 0 and < 65536. Received ${inspect(port)}.`;
  throw nodeError(RangeError, "ERR_SOCKET_BAD_PORT", message);
}

export function addressArgument(address: unknown): string {
  if (typeof address === "string") return address;
  throw wrongType("address", "of type string", address);
}

export function numberArgument(name: string, value: unknown): number {
  if (typeof value === "number") return value;
  throw wrongType(name, "of type number", value);
}

/** It shares the script's memory, which is read only when the datagram leaves. */
export function bufferArgument(data: unknown, name = "buffer"): Buffer {
  if (typeof data === "string") return Buffer.from(data);
  if (!ArrayBuffer.isView(data)) throw wrongType(name, BUFFER_TYPES, data);
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
}

export function sliceArgument(data: unknown, offset: unknown, length: unknown): Buffer {
  const buffer = bufferArgument(data);
  const [from, count] = [Number(offset) >>> 0, Number(length) >>> 0];
  if (from + count <= buffer.length) return buffer.subarray(from, from + count);
  const message = `"${from > buffer.length ? "offset" : "length"}" is outside of buffer bounds`;
  throw nodeError(RangeError, "ERR_BUFFER_OUT_OF_BOUNDS", message);
}

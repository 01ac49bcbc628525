/**
 * The file of a checkpoint, or of `Disk`: a line that names the format, then records, each with its length, its
 * commit's number and a checksum. The first record says whose state this is.
 */
import { createHash } from "node:crypto";

export interface LogFormat {
  /** What it holds, as its first line and all messages say. */
  readonly name: "state" | "data";
  readonly file: string;
  readonly version: number;
}

export const STATE_LOG: LogFormat = { name: "state", file: "checkpoint", version: 1 };
const MAX_SIGNATURE_BYTES = 32;

/** The length, its complement, the commit's number, then the checksum of these and the payload. */
const NUMBER_AT = 8;
const NUMBER_BYTES = 6;
const CHECKSUM_AT = NUMBER_AT + NUMBER_BYTES;
const HEADER_BYTES = CHECKSUM_AT + 8;

export interface LogRecord {
  readonly number: number;
  readonly payload: string;
}

export interface ParsedLog {
  /** `undefined` if the file is no such log. */
  readonly version: number | undefined;
  readonly records: readonly LogRecord[];
  /** Where the intact records end. */
  readonly intactBytes: number;
  /** An intact record follows a broken one, which a torn write cannot explain. */
  readonly hasHole: boolean;
}

function checksum(record: Buffer): Buffer {
  const hash = createHash("sha256").update(record.subarray(0, CHECKSUM_AT));
  return hash
    .update(record.subarray(HEADER_BYTES))
    .digest()
    .subarray(0, HEADER_BYTES - CHECKSUM_AT);
}

export function formatRecord({ number, payload }: LogRecord): Buffer {
  const record = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
  record.writeInt32LE(payload.length, 0);
  record.writeInt32LE(~payload.length, 4);
  record.writeUIntLE(number, NUMBER_AT, NUMBER_BYTES);
  record.write(payload, HEADER_BYTES, "latin1");
  checksum(record).copy(record, CHECKSUM_AT);
  return record;
}

export function formatLog(records: readonly LogRecord[], { name, version } = STATE_LOG): Buffer {
  return Buffer.concat([Buffer.from(`aneris ${name} ${version}\n`), ...records.map(formatRecord)]);
}

export function recordAt(file: Buffer, at: number): LogRecord | undefined {
  if (at + HEADER_BYTES > file.length) return undefined;
  const length = file.readInt32LE(at);
  const end = at + HEADER_BYTES + length;
  if (length < 0 || file.readInt32LE(at + 4) !== ~length || end > file.length) return undefined;
  const record = file.subarray(at, end);
  if (!checksum(record).equals(record.subarray(CHECKSUM_AT, HEADER_BYTES))) return undefined;
  return {
    number: record.readUIntLE(NUMBER_AT, NUMBER_BYTES),
    payload: record.toString("latin1", HEADER_BYTES),
  };
}

export function parseLog(file: Buffer, { name } = STATE_LOG): ParsedLog {
  const signature = new RegExp(`^aneris ${name} (\\d+)\n`).exec(
    file.toString("latin1", 0, MAX_SIGNATURE_BYTES),
  );
  const records: LogRecord[] = [];
  let at = signature?.[0].length ?? 0;
  for (let record = recordAt(file, at); record; record = recordAt(file, at)) {
    if (records.length > 0 && record.number !== records[records.length - 1].number + 1) break;
    records.push(record);
    at += HEADER_BYTES + record.payload.length;
  }
  let hasHole = false;
  for (let next = at; next < file.length && !hasHole; next++)
    hasHole = recordAt(file, next) !== undefined;
  return {
    version: signature ? Number(signature[1]) : undefined,
    records,
    intactBytes: at,
    hasHole,
  };
}

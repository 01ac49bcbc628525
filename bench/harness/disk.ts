/** The bare cost of a durable write, to compare others with. */
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const SYNCS = 1024;

/** About the size of one small commit. */
const RECORD = Buffer.alloc(200);

export async function inScratch(
  measure: (folder: string) => number | Promise<number>,
): Promise<number> {
  const folder = fs.mkdtempSync(join(tmpdir(), "aneris-bench-"));
  try {
    return await measure(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

export function syncMicroseconds(folder: string): number {
  const descriptor = fs.openSync(join(folder, "log"), "w");
  const startedMs = performance.now();
  for (let count = 0; count < SYNCS; count++) {
    fs.writeSync(descriptor, RECORD);
    fs.fdatasyncSync(descriptor);
  }
  fs.closeSync(descriptor);
  return ((performance.now() - startedMs) * 1000) / SYNCS;
}

/** Times the first 50 etcd histories of Porcupine's test data through the API, reading included. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { linearize } from "../../lib/api/linearize.js";
import { packagePath } from "../../lib/files/package-root.js";
import { printFigure } from "../harness/measure.js";

const TARGET_MS = 1000;

export async function run(): Promise<void> {
  const folder = process.env.ANERIS_HISTORIES ?? packagePath("../shared/histories");
  if (!existsSync(folder)) {
    console.log("skipped: set ANERIS_HISTORIES to a folder of Porcupine's etcd_NNN.log files");
    return;
  }
  const names = readdirSync(folder).filter((name) => /^etcd_0[0-4]\d\.log$/.test(name));
  const started = performance.now();
  for (const name of names) {
    const { verdict } = await linearize(join(folder, name), { model: "register" });
    if (verdict === "unknown") throw new Error(`${name} got no verdict`);
  }
  const ms = performance.now() - started;
  const measure = `${names.length} etcd histories, cold`;
  printFigure(measure, `${ms.toFixed(0)} ms`, `under ${TARGET_MS} ms`, ms < TARGET_MS);
}

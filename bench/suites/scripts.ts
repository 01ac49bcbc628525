/** JavaScript nodes under the simulator, on one core. */
import { testProgram } from "../../lib/api/test.js";
import { packagePath } from "../../lib/files/package-root.js";
import type { TestOptions } from "../../lib/options/test-options.js";
import { printFigure, sideBySide } from "../harness/measure.js";
import { heldBytes } from "../harness/memory.js";
import { dhtNodes } from "../scripts/dht-nodes.js";

const example = (name: string): string => packagePath("examples", "javascript", name);
const PAIR = {
  server: example("server-fixed.js"),
  client: { script: example("client.js"), args: ["server"] },
};

/** With the loading of the scripts. */
async function seconds(options: TestOptions): Promise<number> {
  const startedMs = performance.now();
  const { verdict, completed } = await testProgram(undefined, { seed: 1, jobs: 1, ...options });
  if (verdict !== "ok" || completed === 0) throw new Error(`the verdict is ${verdict}`);
  return (performance.now() - startedMs) / 1000;
}

export async function run(): Promise<void> {
  const [short, hour] = await sideBySide(3, [
    () => seconds({ nodes: PAIR, runs: 2000 }),
    () => seconds({ nodes: dhtNodes(3600), runs: 1, faults: false }),
  ]);
  printFigure(
    "short runs of two scripts",
    `${Math.round(2000 / short)} a second`,
    "500",
    2000 / short >= 500,
  );
  printFigure("an hour of a ten-node DHT", `${hour.toFixed(1)} s`, "10 s", hour < 10);
  const held: number[] = [];
  const onProgress = ({ runs }: { runs: number }): void => {
    if (runs >= [1000, 9800][held.length]) held.push(heldBytes());
  };
  await seconds({ nodes: PAIR, runs: 10_000, onProgress });
  const ratio = held[1] / held[0];
  printFigure(
    "memory near run 10,000, to that at run 1,000",
    ratio.toFixed(2),
    "flat",
    ratio < 1.1,
  );
}

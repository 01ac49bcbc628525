import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";

const ROUNDS = 41;
const TARGET_RATIO = 2;

export async function run(): Promise<void> {
  const [aneris, node] = await sideBySide(ROUNDS, [
    () => timeProcess(process.execPath, [COMMAND, "run", "-e", "1"]).ms,
    () => timeProcess(process.execPath, ["-e", "0"]).ms,
  ]);
  const figure = `${(aneris / node).toFixed(2)} times (${aneris.toFixed(1)} to ${node.toFixed(1)} ms)`;
  printFigure(
    "aneris run -e 1 to node -e 0",
    figure,
    `${TARGET_RATIO}`,
    aneris <= TARGET_RATIO * node,
  );
}

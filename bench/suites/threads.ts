/** What a blocked thread weighs, how late a spinning thread makes a timer, and what idling costs. */
import { createNode, type JsValue } from "../../lib/index.js";
import { median, printFigure } from "../harness/measure.js";
import { heldBytes } from "../harness/memory.js";

const THREADS = 100_000;
const TARGET_BYTES = 1024;
const TARGET_LATE_MS = 3;
const IDLE_MS = 2000;

const BLOCKED = `
  let gate = newlock ()
  let worker id = acquire gate; release gate; id + 1
  ;;
  acquire gate;
  let before = held () in
  for id = 1 to ${THREADS} do fork { worker id } done;
  sleep 200;
  let after = held () in
  release gate;
  after - before`;

const SPINNING = `
  let stop = ref false
  let rec spin () = if not !stop then spin ()
  let lateness _ = let before = micros () in sleep 5; micros () - before - 5000
  ;;
  fork { spin () };
  let all = List.init 400 lateness in
  stop <- true;
  all`;

export async function run(): Promise<void> {
  const micros = (): number => Math.round(performance.now() * 1000);
  const node = await createNode({ externals: { held: heldBytes, micros } });
  const bytes = Number(await node.run(BLOCKED)) / THREADS;
  printFigure("a blocked thread", `${bytes.toFixed(0)} bytes`, "under 1 KB", bytes < TARGET_BYTES);

  const lateMs = ((await node.run(SPINNING)) as JsValue[]).map((late) => Number(late) / 1000);
  const worst = Math.max(...lateMs);
  const figure = `${median(lateMs).toFixed(2)} ms late at the median, ${worst.toFixed(2)} ms at worst`;
  printFigure("a timer beside a spinning thread", figure, "a few ms", worst <= TARGET_LATE_MS);

  const before = process.cpuUsage();
  await node.run(`sleep ${IDLE_MS}`);
  const { user, system } = process.cpuUsage(before);
  console.log(
    `idle for ${IDLE_MS} ms: ${((user + system) / 1000).toFixed(1)} ms of processor time`,
  );
  await node.close();
}

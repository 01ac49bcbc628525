import { EventEmitter, once } from "node:events";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import t from "tap";
import { runProgram } from "../../../dist/lib/index.js";
import { SeededRandom } from "../../../dist/net/random/seeded-random.js";
import { root, scratch, startAneris } from "../../support/command.js";
import { freshNetwork } from "../../support/udp.js";

const COUNTER = join(root, "examples/durable-counter.anr");
const [SERVER, CLIENT] = ["10.0.0.1", "10.0.0.2"];

/** It starts 200 processes, perhaps on a busy machine. */
const TIMEOUT_MS = 540_000;
t.setTimeout(TIMEOUT_MS);

function durable(t, ip, network, increments) {
  const flags = [
    "--param",
    `increments=${increments}`,
    "--param",
    "pause_ms=0",
    "--network",
    network,
  ];
  const args = ["run", COUNTER, "--ip", ip, "--state-dir", scratch(t), ...flags];
  return () => startAneris(t, args);
}

t.test(
  "200 kills of a counter service lose and repeat no increment",
  { timeout: TIMEOUT_MS },
  async (t) => {
    const [network, random, stop] = [freshNetwork(), new SeededRandom(1), new AbortController()];
    const [values, progress] = [[], new EventEmitter()];
    const startServer = durable(t, SERVER, network, 0);
    const client = runProgram(COUNTER, {
      ...{ ip: CLIENT, network, signal: stop.signal, params: { increments: 1e9, pause_ms: 0 } },
      onPrint: (line) => progress.emit("value", values.push(Number(line))),
    }).catch((error) => error);
    for (let kills = 0; kills < 200; kills++) {
      const server = startServer();
      // One in four dies while it recovers, and the others while they serve.
      const moment = random.chance(0.25) ? server.output(/^state:/) : once(progress, "value");
      const early = await Promise.race([moment.then(() => {}), client, server.done]);
      if (early) t.fail(`an early end: ${early.message ?? early.stderr}`);
      if (early) break;
      await delay(random.below(12));
      await server.stop("SIGKILL");
    }
    startServer();
    await Promise.race([once(progress, "value"), client]);
    stop.abort();
    t.equal((await client).kind, "aborted");
    t.ok(
      values.length > 100 && values.every((value, index) => value === index + 1),
      `${values.length} increments`,
    );
  },
);

t.test("a call in flight survives the death of either end", async (t) => {
  const [network, random] = [freshNetwork(), new SeededRandom(2)];
  const starts = [durable(t, SERVER, network, 0), durable(t, CLIENT, network, 1e9)];
  const running = starts.map((start) => start());
  let printed = "";
  for (let kills = 0; kills < 16; kills++) {
    await running[1].output(new RegExp(`^(.*\n){${running[1].seen.stdout.split("\n").length}}\\d`));
    await delay(random.below(10));
    const victim = kills % 2;
    const { stdout, signal } = await running[victim].stop("SIGKILL");
    t.equal(signal, "SIGKILL", "the client's own assertion holds");
    printed += stdout;
    running[victim] = starts[victim]();
  }
  const values = printed.trim().split("\n").map(Number);
  t.ok(values.every((value, index) => index === 0 || value > values[index - 1]));
});

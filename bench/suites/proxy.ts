/**
 * The proxy without faults against hand-written relays. The load generator can be the slowest part,
 * which would flatter the ratio, so the target is held against each relay's own processor time.
 */
import { fork } from "node:child_process";
import { once } from "node:events";
import { FaultModel } from "../../net/faults/model.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { resolveFaults } from "../../net/faults/resolve.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import { UdpSocket } from "../../net/udp/udp-socket.js";
import { CLEAN_ENV, printFigure, sideBySide } from "../harness/measure.js";
import type { Contender, Usage } from "../proxy/relay-process.js";

const HOST = "127.0.0.1";
const BODY = Buffer.alloc(100);
const CLIENTS = 8;
const IN_FLIGHT_EACH = 8;
const ROUND_TRIPS = 10_000;
const ROUNDS = 15;
const STALL_MS = 60_000;

interface Relay {
  readonly port: number;
  usage(collect?: boolean): Promise<Usage>;
  stop(): void;
}

async function startRelay(contender: Contender, upstreamPort: number): Promise<Relay> {
  const script = new URL("../proxy/relay-process.js", import.meta.url);
  const child = fork(script, [contender, `${upstreamPort}`], {
    env: CLEAN_ENV,
    execArgv: ["--expose-gc"],
  });
  const [port] = await once(child, "message");
  const usage = async (collect = false): Promise<Usage> => {
    child.send(collect);
    return (await once(child, "message"))[0];
  };
  return { port, usage, stop: () => child.disconnect() };
}

/** Each of some new clients sends again whenever it gets a reply. */
async function load({ port }: Relay, roundTrips: number, clients = CLIENTS): Promise<void> {
  const finished = new EventTarget();
  const done = once(finished, "done", { signal: AbortSignal.timeout(STALL_MS) });
  const sockets: UdpSocket[] = [];
  let [sent, answered] = [0, 0];
  const send = (index: number): unknown =>
    sent++ < roundTrips && sockets[index].send(BODY, port, HOST);
  for (let index = 0; index < clients; index++) {
    const onMessage = (): unknown =>
      ++answered === roundTrips ? finished.dispatchEvent(new Event("done")) : send(index);
    sockets.push(await UdpSocket.bind({ host: HOST, port: 0, onMessage }));
  }
  for (let n = 0; n < CLIENTS * IN_FLIGHT_EACH; n++) send(n % clients);
  await done;
  await Promise.all(sockets.map((socket) => socket.close()));
}

async function datagramsPerCpuSecond(relay: Relay): Promise<number> {
  const before = await relay.usage();
  await load(relay, ROUND_TRIPS);
  return (2 * ROUND_TRIPS * 1000) / ((await relay.usage()).cpuMs - before.cpuMs);
}

async function compareSpeed(relays: readonly Relay[]): Promise<void> {
  for (const relay of relays) await load(relay, 2 * ROUND_TRIPS);
  const [aneris, plain, tuned] = await sideBySide(
    ROUNDS,
    relays.map((relay) => () => datagramsPerCpuSecond(relay)),
  );
  const share = (other: number): string =>
    `${Math.round((100 * aneris) / other)}% of ${Math.round(other)}`;
  console.log(`proxy: ${Math.round(aneris)} datagrams a processor second`);
  printFigure("to a hand-written relay", share(plain), "90%", aneris >= 0.9 * plain);
  console.log(`to one that also bypasses the resolver: ${share(tuned)}`);
}

/** `work` runs twice, and only the second time may not add to what the proxy holds. */
async function checkFlat(what: string, relay: Relay, work: () => Promise<void>): Promise<void> {
  const heldMiB: number[] = [];
  for (let pass = 0; pass < 2; pass++) {
    await work();
    heldMiB.push((await relay.usage(true)).heldBytes / 2 ** 20);
  }
  const figure = heldMiB.map((size) => `${size.toFixed(1)} MiB`).join(", then ");
  printFigure(`memory after ${what}`, figure, "flat", heldMiB[1] - heldMiB[0] < 1);
}

function timeModel(name: string, plan: FaultPlan): void {
  const model = new FaultModel(resolveFaults(plan), new SeededRandom(1));
  const nodes = Array.from({ length: 1000 }, (_, n) => ({
    ip: `10.0.${n >> 8}.${n & 255}`,
    port: 80,
  }));
  const count = 2_000_000;
  const started = performance.now();
  for (let n = 0; n < count; n++) model.decide(nodes[n % 1000], nodes[(n + 1) % 1000], 100, n);
  const millions = count / (performance.now() - started) / 1000;
  console.log(`fault model, ${name}: ${millions.toFixed(1)} million fates a second`);
}

export async function run(): Promise<void> {
  const echo: UdpSocket = await UdpSocket.bind({
    host: HOST,
    port: 0,
    onMessage: (body, from) => echo.send(body, from.port, from.address),
  });
  const contenders: Contender[] = ["aneris", "plain", "tuned"];
  const relays = await Promise.all(contenders.map((name) => startRelay(name, echo.port)));
  const [proxy] = relays;
  try {
    await compareSpeed(relays);
    await checkFlat("each 300,000 datagrams", proxy, () => load(proxy, 150_000));
    await checkFlat("each 12,800 new clients", proxy, async () => {
      for (let batch = 0; batch < 200; batch++) await load(proxy, 64, 64);
    });
  } finally {
    for (const relay of relays) relay.stop();
    await echo.close();
  }
  timeModel("drop, duplicate and delay", { drop: 0.1, duplicate: 0.05, delay: "5ms..50ms" });
  timeModel("burst loss and rate limit", { burstLoss: 0.1, rateLimit: "1MB/s" });
}

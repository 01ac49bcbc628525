import { testProgram, type TestOptions } from "../../lib/index.js";
import { Queue } from "../../interpreter/values/queue.js";
import { printFigure, sideBySide } from "../harness/measure.js";

const ROUND_TRIPS = 250_000;
const SHORT_RUNS = 10_000;
const ROUNDS = 3;

const PRELUDE = `
  let at ip = makeaddress ip 80
  let listen () = let s = socket () in socketbind s (at (self ())); s
  let rec times n f = if n > 0 then (f n; times (n - 1) f)
  ;;`;

const PING_PONG = `${PRELUDE}
  start "server" {
    let s = listen () in
    let rec serve () = match receivefrom s with Some (body, from) => sendto s body from; serve () end in
    serve ()
  };
  start "client" {
    let s = listen () in
    times (param "trips" 0) (fun n -> sendto s (i2s n) (at "server"); receivefrom s)
  };
  wait_for "client"`;

const HEARTBEAT = `${PRELUDE}
  start "server" { let s = listen () in times 3600 (fun _ -> receivefrom s) };
  start "client" { let s = listen () in times 3600 (fun _ -> sleep 1000; sendto s "" (at "server")) }`;

const RING = `${PRELUDE}
  let size = param "nodes" 0 in
  times size (fun n -> start (i2s n) {
    let s = listen () in
    let next = at (i2s (n rem size + 1)) in
    times (param "laps" 0) (fun _ -> sendto s "token" next; receivefrom s)
  })`;

/** Milliseconds of CPU time, which other work on the machine disturbs less than the clock. */
async function cpuMs(work: () => unknown): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

function simulate(text: string, options: TestOptions, delivered?: number): Promise<number> {
  return cpuMs(async () => {
    const result = await testProgram({ text }, { seed: 1, jobs: 1, runs: 1, ...options });
    if (result.verdict !== "ok" || (delivered ?? result.delivered) !== result.delivered) {
      throw new Error(`the simulation went wrong: ${JSON.stringify(result)}`);
    }
  });
}

/** The same ping-pong as callbacks on a queue of messages, with no threads, clock or faults. */
function handWrittenLoop(): void {
  const queue = new Queue<{ from: string; to: string; body: string }>();
  let left = ROUND_TRIPS;
  const handlers = new Map<string, (body: string, from: string) => void>([
    ["server", (body, from) => queue.push({ from: "server", to: from, body })],
    ["client", () => --left > 0 && queue.push({ from: "client", to: "server", body: `${left}` })],
  ]);
  queue.push({ from: "client", to: "server", body: `${left}` });
  for (let message; (message = queue.shift());)
    handlers.get(message.to)?.(message.body, message.from);
  if (left !== 0) throw new Error("the hand-written loop stopped early");
}

function perSecond(count: number, ms: number): string {
  return Math.round((count / ms) * 1000).toLocaleString("en-US");
}

export async function run(): Promise<void> {
  const datagrams = 2 * ROUND_TRIPS;
  const ring = (nodes: number, laps: number) => () =>
    simulate(RING, { faults: false, params: { nodes, laps } }, nodes * laps);
  const [oursMs, loopMs, shortMs, hourMs, smallMs, largeMs, longMs] = await sideBySide(ROUNDS, [
    () => simulate(PING_PONG, { faults: false, params: { trips: ROUND_TRIPS } }, datagrams),
    () => cpuMs(handWrittenLoop),
    () => simulate(PING_PONG, { runs: SHORT_RUNS, params: { trips: 5 } }),
    () => simulate(HEARTBEAT, { faults: false }, 3600),
    ring(10, 10_000),
    ring(1000, 100),
    ring(1000, 400),
  ]);
  const ratio = `${(oursMs / loopMs).toFixed(1)} times a hand-written event loop's time`;
  const rate = `${perSecond(datagrams, oursMs)} a second, ${ratio}`;
  printFigure("delivered datagrams", rate, "300,000", datagrams / oursMs >= 300);
  const runs = `${perSecond(SHORT_RUNS, shortMs)} a second`;
  printFigure("short runs with mixed faults", runs, "5,000", SHORT_RUNS / shortMs >= 5);
  printFigure(
    "a virtual hour of heartbeats",
    `${hourMs.toFixed(0)} ms`,
    "under 1 s",
    hourMs < 1000,
  );
  const growth = `4 times the messages take ${(longMs / largeMs).toFixed(1)} times as long`;
  const cost = `a message costs ${(largeMs / smallMs).toFixed(1)} times what it does with 10 nodes`;
  printFigure("1,000 nodes", `${growth}; ${cost}`, "linear", longMs / largeMs < 5);
}

/** A round trip between two processes, and a server's memory over a million datagrams. */
import { packagePath } from "../../lib/files/package-root.js";
import { createNode } from "../../lib/index.js";
import { PLAIN_PEER, withServer } from "../harness/background.js";
import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";
import { heldBytes } from "../harness/memory.js";

/** Each is timed after as many to warm up. V8 is still compiling during the early ones. */
const TRIPS = 20_000;
const EARLY_TRIPS = 5000;
const IN_FLIGHT = 16;
const ROUNDS = 9;
const TARGET_RATIO = 1.15;
const FLAT_GROWTH_MIB = 1;

const PROGRAM = packagePath("bench", "udp", "echo.anr");
const NETWORK = `bench-${process.pid}`;

function node(ip: string, trips: number): string[] {
  return [COMMAND, "run", PROGRAM, "--network", NETWORK, "--ip", ip, "--param", `trips=${trips}`];
}

async function microsecondsATrip(client: readonly string[], trips: number): Promise<number> {
  return (Number(timeProcess(process.execPath, client).stdout) * 1000) / trips;
}

function plainTrip(style: string, trips: number): Promise<number> {
  return withServer([PLAIN_PEER, style, "serve"], (port) =>
    microsecondsATrip([PLAIN_PEER, style, "ask", `${trips}`, port], trips),
  );
}

async function serverMemory(): Promise<void> {
  const server = await createNode({ ip: "10.0.0.1", network: NETWORK, onPrint: () => {} });
  server.runFile(PROGRAM).catch(() => {});
  const client = await server.openSocket(4000);
  const heldAfter = async (datagrams: number): Promise<number> => {
    for (let sent = 0; sent < datagrams; sent += IN_FLIGHT) {
      for (let n = 0; n < IN_FLIGHT; n++) client.send("0123456789abcdef", ["10.0.0.1", 80]);
      for (let n = 0; n < IN_FLIGHT; n++) await client.receive();
    }
    return heldBytes() / 2 ** 20;
  };
  const [before, after] = [await heldAfter(50_000), await heldAfter(1_000_000)];
  await server.close();
  const figure = `${before.toFixed(1)} MiB, then ${after.toFixed(1)} MiB`;
  printFigure(
    "echo server over a million datagrams",
    figure,
    "flat",
    after - before < FLAT_GROWTH_MIB,
  );
}

function anerisTrip(trips: number): Promise<number> {
  return withServer(node("10.0.0.1", trips), () =>
    microsecondsATrip(node("10.0.0.2", trips), trips),
  );
}

function ratio(ours: number, other: number): string {
  return `${(ours / other).toFixed(2)} times (${ours.toFixed(1)} to ${other.toFixed(1)} µs)`;
}

export async function run(): Promise<void> {
  const [aneris, plain, tuned, earlyAneris, earlyPlain] = await sideBySide(ROUNDS, [
    () => anerisTrip(TRIPS),
    () => plainTrip("echo", TRIPS),
    () => plainTrip("tuned", TRIPS),
    () => anerisTrip(EARLY_TRIPS),
    () => plainTrip("echo", EARLY_TRIPS),
  ]);
  const isMet = aneris <= TARGET_RATIO * plain;
  printFigure("round trip to node:dgram", ratio(aneris, plain), `${TARGET_RATIO}`, isMet);
  console.log(`to node:dgram that also bypasses the resolver: ${ratio(aneris, tuned)}`);
  console.log(`soon after the start, to node:dgram: ${ratio(earlyAneris, earlyPlain)}`);
  await serverMemory();
}

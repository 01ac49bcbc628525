/** Remote calls: a small one against `node:dgram` by hand, and six programs spread over nodes. */
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import type { Socket } from "node:dgram";
import { runProgram } from "../../lib/api/run.js";
import { packagePath } from "../../lib/files/package-root.js";
import { readTextFile } from "../../lib/files/text-file.js";
import { parsePacket } from "../../net/remote/transport/packet.js";
import { PLAIN_PEER, withServer } from "../harness/background.js";
import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";

const FOLDER = packagePath("bench", "remote");
const SMALL_CALL = `${FOLDER}/small-call.anr`;
const CALLS = 20_000;
const ROUNDS = 11;
const ANNOTATION = / @ \(node \w+\)/g;

interface Wire {
  bytes: number;
  largest: number;
  calls: number;
}

/** Counts what arrives at every socket that is made meanwhile. */
async function onTheWire(work: () => Promise<unknown>): Promise<Wire> {
  const wire = { bytes: 0, largest: 0, calls: 0 };
  const messages = new Set<string>();
  const watch = (event: unknown): void =>
    void (event as { socket: Socket }).socket.on("message", (body) => {
      const packet = parsePacket(body.toString("latin1"));
      wire.bytes += body.length;
      wire.largest = Math.max(wire.largest, body.length);
      if (packet?.type === "segment" && packet.segment?.isLast)
        messages.add(`${packet.from} ${packet.to} ${packet.segment.seq}`);
    });
  subscribe("udp.socket", watch);
  await work().finally(() => unsubscribe("udp.socket", watch));
  return { ...wire, calls: messages.size / 2 };
}

function microsecondsEach(args: readonly string[]): number {
  return (
    (Number(timeProcess(process.execPath, args).stdout.trim().split("\n").at(-1)) * 1000) / CALLS
  );
}

async function smallCall(): Promise<void> {
  const aneris = [COMMAND, "run", SMALL_CALL, "--param", `calls=${CALLS}`];
  const plainClient = [PLAIN_PEER, "increment", "ask", `${CALLS}`];
  const apart = [...aneris, "--network", `bench-${process.pid}`, "--ip"];
  const [plainTogether, together, plainApart, separate] = await sideBySide(ROUNDS, [
    () => microsecondsEach(plainClient),
    () => microsecondsEach(aneris),
    () =>
      withServer([PLAIN_PEER, "increment", "serve"], async (port) =>
        microsecondsEach([...plainClient, port]),
      ),
    () => withServer([...apart, "10.0.0.1"], async () => microsecondsEach([...apart, "10.0.0.2"])),
  ]);
  for (const [where, ours, plain] of [
    ["one process", together, plainTogether],
    ["two processes", separate, plainApart],
  ] as const) {
    const figure = `${ours.toFixed(1)} us, ${(ours / plain).toFixed(2)} times node:dgram's ${plain.toFixed(1)} us`;
    printFigure(`small call, ${where}`, figure, "at most 1.5 times", ours <= 1.5 * plain);
  }
  const { bytes, calls, largest } = await onTheWire(() =>
    runProgram(SMALL_CALL, { params: { calls: CALLS }, onPrint: () => {} }),
  );
  const figure = `${(bytes / calls / 2).toFixed(1)} bytes each way, ${largest} at most`;
  printFigure("small call", figure, "at most 48", largest <= 48);
}

async function distributed(name: string): Promise<void> {
  const annotated = readTextFile(`${FOLDER}/${name}.anr`);
  const results = new Set<string>();
  const time = async (text: string): Promise<number> => {
    const startedMs = performance.now();
    await runProgram({ text }, { include: [FOLDER], onPrint: (line) => results.add(line) });
    return performance.now() - startedMs;
  };
  const { bytes, calls } = await onTheWire(() => time(annotated));
  const [remoteMs, localMs] = await sideBySide(3, [
    () => time(annotated),
    () => time(annotated.replace(ANNOTATION, "")),
  ]);
  if (results.size !== 1) throw new Error(`${name} gave different results: ${[...results]}`);
  const each = `${(((remoteMs - localMs) * 1000) / calls).toFixed(1)} us and ${(bytes / calls).toFixed(1)} bytes a call, both ways together`;
  console.log(`${name}: ${each} (${calls} calls)`);
}

/** One `@` brings in all that remote calls need; local work should not notice either way. */
async function localWork(): Promise<void> {
  const fib = "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in fib 40";
  const time = (text: string) => (): number =>
    timeProcess(process.execPath, [COMMAND, "run", "-e", text]).ms;
  const system = (first: string): string => `start "a" { ${first}; print (${fib}) }; wait_for "a"`;
  const [withoutMs, withMs] = await sideBySide(ROUNDS, [
    time(system("1")),
    time(system('1 @ "a"')),
  ]);
  console.log(
    `local work: ${withoutMs.toFixed(0)} ms with no \`@\` in the program, ${withMs.toFixed(0)} ms with one`,
  );
}

export async function run(): Promise<void> {
  await smallCall();
  await localWork();
  for (const name of ["trees", "nqueens", "qsort", "primes", "tak", "fib"]) await distributed(name);
}

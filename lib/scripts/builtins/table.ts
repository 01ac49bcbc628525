/** What a script gets for each of Node's modules: the real one, a simulated one, or a refusal. */
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { PROBE_MODULE } from "../modules/resolution.js";
import type { ScriptProcess } from "../script-process.js";
import { cryptoModule } from "./crypto.js";
import { DGRAM } from "./dgram.js";
import { dnsModule } from "./dns.js";
import { fsModule } from "./fs.js";
import { osModule } from "./os.js";
import { PROBES } from "./probes.js";
import { running } from "./running.js";
import { refuseAllBut, refused, withCallback, type NodeFunction } from "./thread-pool.js";
import { TIMER_PROMISES, TIMERS } from "./timers.js";

const load = createRequire(import.meta.url);

/** These only compute. */
const REAL =
  /^(assert|buffer|constants|diagnostics_channel|events|path|punycode|querystring|readline|stream|_stream_\w+|string_decoder|sys|url|util|v8|vm)(\/|$)/;

const NO_TCP = "it uses TCP, and only UDP is simulated";
const ONE_PROCESS = "a node is one process with one thread; give each its own --node";

/** Any other module can be loaded, but its functions cannot be called, but for these. */
const HARMLESS: Readonly<Record<string, readonly [hint: string, ...functions: string[]]>> = {
  net: [NO_TCP, "isIP", "isIPv4", "isIPv6", "BlockList", "SocketAddress"],
  http: [NO_TCP, "Agent", "validateHeaderName", "validateHeaderValue"],
  https: [NO_TCP, "Agent"],
  http2: [NO_TCP],
  tls: [NO_TCP],
  child_process: [ONE_PROCESS],
  cluster: [ONE_PROCESS],
  worker_threads: [ONE_PROCESS],
};

function zlibModule(real: Record<string, unknown>): object {
  const sync = Object.keys(real).filter((name) => name.endsWith("Sync"));
  const later = sync.map((name) => [
    name.slice(0, -"Sync".length),
    withCallback(real[name] as NodeFunction),
  ]);
  const hint = "its streams work on other threads; use a function such as `zlib.gzip`";
  return { ...refuseAllBut("zlib", real, [...sync, "crc32"], hint), ...Object.fromEntries(later) };
}

/** Each is made once, and copied for each process that loads it. */
const SIMULATED: Readonly<Record<string, () => object>> = {
  [PROBE_MODULE]: () => PROBES,
  dgram: () => DGRAM,
  timers: () => ({ ...TIMERS, promises: TIMER_PROMISES }),
  "timers/promises": () => TIMER_PROMISES,
  crypto: cryptoModule,
  dns: () => dnsModule(load("node:dns")),
  "dns/promises": () => dnsModule(load("node:dns")).promises,
  fs: fsModule,
  "fs/promises": () => fsModule().promises,
  os: () => osModule(load("node:os")),
  zlib: () => zlibModule(load("node:zlib")),
  tty: () => ({ ...refuseAllBut("tty", load("node:tty"), []), isatty: (): boolean => false }),
  cluster: () => ({
    ...refusal("cluster", { fork() {}, setupPrimary() {} }),
    isPrimary: true,
    isMaster: true,
    isWorker: false,
  }),
  worker_threads: () => ({
    ...refusal("worker_threads"),
    isMainThread: true,
    threadId: 0,
    parentPort: null,
    workerData: null,
  }),
  module: () => ({
    ...refuseAllBut("module", load("node:module"), ["isBuiltin"]),
    createRequire: (path: string | URL): unknown =>
      running().registry.requireFrom(
        String(path).startsWith("file:") ? fileURLToPath(path) : String(path),
      ),
  }),
};

function refusal(name: string, real: object = load(`node:${name}`)): object {
  const [hint, ...kept] = HARMLESS[name] ?? [];
  return refuseAllBut(name, real, kept, hint);
}

const made = new Map<string, object>();

export function builtinModule(id: string, process: ScriptProcess): unknown {
  const name = id.replace(/^node:/, "");
  if (REAL.test(name)) return load(id);
  if (name === "process") return process.facade;
  if (name === "console") return process.globals.console;
  if (name === "async_hooks") {
    const real: typeof import("node:async_hooks") = load(id);
    process.bindContext = (run) => real.AsyncResource.bind(run);
    return real;
  }
  if (name === "test")
    return refused("`node:test` inside a node", "call `testProgram` from your test");
  if (!made.has(name)) made.set(name, SIMULATED[name]?.() ?? refusal(name));
  return {
    ...made.get(name),
    ...(name === "perf_hooks" && { performance: process.globals.performance }),
  };
}

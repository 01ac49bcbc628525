/** Node's `process` and `console`, for one script. */
import { Console } from "node:console";
import { EventEmitter } from "node:events";
import { Readable, Writable } from "node:stream";
import { format } from "node:util";
import type { Stream } from "../../../interpreter/runtime/events.js";
import type { ScriptProcess } from "../script-process.js";
import { uptimeMs, virtualHrtime } from "./clocks.js";
import { checkFunction } from "./errors.js";
import { running } from "./running.js";
import { refused } from "./thread-pool.js";

const real = process;

/** These are the same in every run on one machine. */
const CONSTANTS = [
  "arch",
  "argv0",
  "config",
  "execPath",
  "features",
  "platform",
  "release",
  "title",
  "version",
  "versions",
] as const;
const REFUSED = ["binding", "_linkedBinding", "chdir", "kill", "setuid", "setgid", "loadEnvFile"];

function print(stream: Stream, text: string): void {
  const process = running();
  process.perform({ type: "print", stream, text, at: process.here() });
}

function outputStream(stream: Stream): Writable {
  const write = (chunk: Buffer, _encoding: string, done: () => void): void => {
    print(stream, chunk.toString());
    done();
  };
  return Object.assign(new Writable({ write }), { fd: stream === "stdout" ? 1 : 2, isTTY: false });
}

export function nextTick(listener: unknown, ...values: unknown[]): void {
  checkFunction(listener);
  running().nextTick(() => listener(...values));
}

export class ProcessFacade extends EventEmitter {
  exitCode: unknown = undefined;
  readonly argv: string[];
  readonly execArgv: string[] = [];
  readonly env: Record<string, string>;
  readonly pid: number;
  readonly ppid = 1;
  readonly exit = (code?: unknown): never => running().exit(code);
  #stdout: Writable | undefined;
  #stderr: Writable | undefined;
  #stdin: Readable | undefined;

  constructor({ host }: ScriptProcess) {
    super();
    this.argv = [real.execPath, host.entry, ...(host.script.args ?? [])];
    this.env = { ...host.script.env };
    this.pid = 1000 + host.restarts;
  }

  get stdout(): Writable {
    return (this.#stdout ??= outputStream("stdout"));
  }

  get stderr(): Writable {
    return (this.#stderr ??= outputStream("stderr"));
  }

  /** It is empty. */
  get stdin(): Readable {
    return (this.#stdin ??= Object.assign(Readable.from([]), { fd: 0 }));
  }

  get [Symbol.toStringTag](): string {
    return "process";
  }
}

const memoryUsage = (): object => ({
  rss: 0,
  heapTotal: 0,
  heapUsed: 0,
  external: 0,
  arrayBuffers: 0,
});

Object.assign(
  ProcessFacade.prototype,
  Object.fromEntries(CONSTANTS.map((name) => [name, real[name]])),
  Object.fromEntries(REFUSED.map((name) => [name, refused(`\`process.${name}\``)])),
  {
    nextTick,
    hrtime: virtualHrtime,
    uptime: (): number => uptimeMs() / 1000,
    cwd: (): string => running().host.directory,
    umask: (): number => 0o22,
    getuid: (): number => 1000,
    getgid: (): number => 1000,
    memoryUsage: Object.assign(memoryUsage, { rss: (): number => 0 }),
    cpuUsage: (): object => ({ user: 0, system: 0 }),
    abort: (): never => running().exit(134),
    emitWarning: (warning: unknown): void => print("stderr", `Warning: ${String(warning)}\n`),
    getBuiltinModule: (name: string): unknown =>
      running().registry.builtin(name.replace(/^(node:)?/, "node:")),
    dlopen(_module: unknown, path: string): never {
      throw running().unsupported(`the native addon ${path}`);
    },
  },
);

/** For the methods that keep state, such as `group` and `count`. */
const consoles = new WeakMap<ScriptProcess, Console>();

function fullConsole(): Console {
  const process = running();
  if (!consoles.has(process))
    consoles.set(process, new Console(process.facade.stdout, process.facade.stderr));
  return consoles.get(process) as Console;
}

const PRINTERS: Readonly<Record<string, Stream>> = {
  log: "stdout",
  info: "stdout",
  debug: "stdout",
  warn: "stderr",
  error: "stderr",
};

export const CONSOLE = {
  ...Object.fromEntries(
    Object.keys(console).map((name) => {
      const stream = PRINTERS[name];
      const method = (...values: unknown[]): unknown =>
        stream && !consoles.has(running())
          ? print(stream, `${format(...values)}\n`)
          : Reflect.get(fullConsole(), name)?.(...values);
      return [name, method];
    }),
  ),
  Console,
};

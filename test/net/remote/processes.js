import { compile as compileCore } from "../../../dist/interpreter/compiler/compile.js";
import { AnerisError } from "../../../dist/interpreter/diagnostics/diagnostic.js";
import { isComplete } from "../../../dist/interpreter/runtime/ending.js";
import { Machine } from "../../../dist/interpreter/runtime/machine.js";
import { NONE } from "../../../dist/interpreter/values/value.js";
import { loadSource } from "../../../dist/lib/program/program.js";
import { CodeTable } from "../../../dist/net/remote/codec/code-table.js";
import { DatagramCallTransport } from "../../../dist/net/remote/transport/datagram-transport.js";
import { Hmac } from "../../../dist/net/remote/transport/hmac.js";
import { Clock } from "../../../dist/net/simulation/clock.js";

export const compile = (text) => compileCore(loadSource({ text }, {}));

/** One machine under `--ip`, in memory. */
class Process {
  lines = [];
  warnings = [];
  error = undefined;
  isStopped = false;

  constructor(world, text, ip, key) {
    const { clock } = world;
    const program = compile(text);
    const guarded = (action) => () => {
      try {
        if (!this.isStopped) action();
      } catch (error) {
        if (!(error instanceof AnerisError)) throw error;
        Object.assign(this, { error, isStopped: true });
      }
    };
    const run = (thread) => {
      if (thread.state === "ready") this.machine.run(thread, 10_000);
      this.isStopped ||= isComplete(this.machine);
    };
    const environment = {
      ready: (thread) =>
        clock.after(
          0.001,
          guarded(() => run(thread)),
        ),
      yieldsAfterFork: () => false,
      moreFuel: () => 0,
      random: () => 0,
      now: () => clock.nowMs,
      setTimer: (thread) => {
        thread.timer = clock.at(
          thread.wakeAtMs,
          guarded(() => this.machine.timeOut(thread)),
        );
      },
      clearTimer: (thread) => clock.cancel(thread.timer),
      bind: () => 0,
      send: (datagram) => world.send(datagram),
      write: (_stream, bytes) => this.lines.push(bytes.trimEnd()),
      readLine: () => NONE,
    };
    this.receive = (datagram) => guarded(() => this.machine.deliver(datagram))();
    this.machine = new Machine(program, environment, { ip });
    this.callTransport = new DatagramCallTransport(this.machine, {
      codes: new CodeTable(program),
      isWhole: false,
      hmac: key && new Hmac(Buffer.from(key)),
      freshId: () => ++world.idCount * 2 ** 24,
      warn: ({ message }) => this.warnings.push(message),
    });
    this.machine.boot();
    this.callTransport.start();
  }
}

/** Separate processes on one virtual clock. `wire` is all that they have sent. */
export class World {
  clock = new Clock();
  processes = new Map();
  wire = [];
  idCount = 0;
  /** Gives the delays of a datagram's copies. */
  fate = () => [1];

  /** Replaces any process of that ip, as a restart without state does. */
  start(ip, text, key) {
    this.kill(ip);
    this.processes.set(ip, new Process(this, text, ip, key));
    return this.processes.get(ip);
  }

  kill(ip) {
    if (this.processes.has(ip)) this.processes.get(ip).isStopped = true;
  }

  send(datagram) {
    this.wire.push({ ...datagram, atMs: this.clock.nowMs });
    for (const ms of this.fate(datagram)) this.clock.after(ms, () => this.inject(datagram));
  }

  inject(datagram) {
    this.processes.get(datagram.dst.ip)?.receive(datagram);
  }

  runFor(ms, observe) {
    const untilMs = this.clock.nowMs + ms;
    while (this.clock.nextMs <= untilMs) {
      this.clock.jump();
      observe?.();
    }
    this.clock.nowMs = untilMs;
  }
}

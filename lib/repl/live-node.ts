/**
 * Runs terms of the reference semantics on one node, in real time and on real sockets. Its state is
 * never changed in place and its values are closed terms, so they outlive the input that made them.
 */
import { isFinished } from "../../interpreter/reference/configurations/configuration.js";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import {
  initialConfiguration,
  newThread,
  type Configuration,
  type ReferenceThread,
} from "../../interpreter/reference/configurations/configuration.js";
import {
  diagnose,
  networkStep,
  threadStep,
} from "../../interpreter/reference/configurations/steps.js";
import { constantOf, UNIT } from "../../interpreter/reference/terms/term.js";
import type { ResourceTerm, Term } from "../../interpreter/reference/terms/term.js";
import { MAIN_THREAD } from "../../interpreter/runtime/thread.js";
import { bytesFromText, bytesToArray, bytesToText } from "../../interpreter/values/bytes.js";
import { freshSeed, SeededRandom } from "../../net/random/seeded-random.js";
import { MAX_TIMER_MS } from "../../net/time/duration.js";
import type { AnerisNode } from "../api/node.js";
import { stringFromJs } from "../bridge/js-values.js";
import type { PeerSocket } from "../bridge/peer.js";

/** Between two turns of the event loop. */
const STEPS_PER_TURN = 5000;

/** A socket drops what arrives while it holds this many. */
const MAX_BUFFERED = 4096;

export interface LiveListener {
  write(stream: "stdout" | "stderr", bytes: string): void;
  /** A forked thread is stuck, and has ended. */
  failed(diagnostic: Diagnostic): void;
  exit(status: number): void;
}

export class LiveNode {
  private configuration: Configuration | undefined = undefined;
  private readonly ip: string;
  private readonly sockets = new Map<bigint, PeerSocket>();
  /** By thread: when its sleep ends, and when its receive times out. */
  private readonly sleeps = new Map<number, number>();
  private readonly timeouts = new Map<number, number>();
  private foreground:
    | { readonly resolve: (value: Term) => void; readonly reject: (error: Error) => void }
    | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;
  private isBusy = false;
  private readonly startMs = performance.now();
  private readonly random = new SeededRandom(freshSeed());

  constructor(
    private readonly node: AnerisNode,
    private readonly parameters: Readonly<Record<string, string>>,
    private readonly listener: LiveListener,
  ) {
    this.ip = bytesFromText(node.ip);
  }

  /** As the main thread. Those that it forks go on after it. */
  evaluate(program: Program, term: Term): Promise<Term> {
    const { ip, parameters } = this;
    const before = this.configuration ?? {
      ...initialConfiguration(program, { ip, parameters }),
      threads: [],
      result: UNIT,
    };
    if (term.isValue) return Promise.resolve(term);
    this.configuration = {
      ...before,
      program,
      threads: [newThread(ip, MAIN_THREAD, term), ...before.threads],
    };
    return new Promise((resolve, reject) => {
      this.foreground = { resolve, reject };
      this.runIn(0);
    });
  }

  /** Gives whether there was an evaluation to stop. */
  interrupt(): boolean {
    const isRunning = this.foreground !== undefined;
    if (isRunning) this.fail(MAIN_THREAD, { kind: "aborted", message: "interrupted" });
    return isRunning;
  }

  close(): Promise<void> {
    clearTimeout(this.timer);
    this.isBusy = true;
    return this.node.close();
  }

  private runIn(delayMs: number): void {
    clearTimeout(this.timer);
    if (!this.isBusy && delayMs < Infinity)
      this.timer = setTimeout(() => this.run(), Math.min(delayMs, MAX_TIMER_MS));
  }

  private run(): void {
    for (let steps = 0; steps < STEPS_PER_TURN;) {
      const before = steps;
      for (const { number } of this.configuration!.threads)
        if (!this.isBusy && this.step(number)) steps++;
      if (steps > before) continue;
      return this.runIn(
        Math.min(...this.sleeps.values(), ...this.timeouts.values()) - performance.now(),
      );
    }
    this.runIn(0);
  }

  /** False if the thread must wait. */
  private step(number: number): boolean {
    const { sleeps, timeouts, configuration } = this;
    const thread = configuration!.threads.find((each) => each.number === number);
    const nowMs = performance.now();
    if (!thread || thread.parkedAt || (sleeps.get(number) ?? 0) > nowMs) return false;
    sleeps.delete(number);
    const choices = {
      draw: (bound: bigint) => this.random.belowBig(bound),
      nowMs: () => BigInt(Math.floor(nowMs - this.startMs)),
    };
    const step = threadStep(configuration!, thread, choices);
    if (step.kind === "stuck")
      return this.fail(number, { ...step.diagnostic, notes: step.diagnostic.notes?.slice(1) });
    if (step.rule === "REMOTE-WAIT-STEP")
      return this.fail(number, diagnose("usage", "the REPL makes no remote calls", thread));
    if (step.rule === "RECEIVE-EMPTY-BUFFER-BLOCKING") return false;
    if (step.rule === "RECEIVE-EMPTY-BUFFER-NON-BLOCKING") {
      if (!timeouts.has(number)) timeouts.set(number, nowMs + this.timeoutMs(thread));
      if ((timeouts.get(number) as number) > nowMs) return false;
    }
    timeouts.delete(number);
    const port = step.rule === "SOCKET-BIND" ? step.reduction.socket?.[1].address?.port : undefined;
    if (port !== undefined && !this.sockets.has(port)) {
      void this.open(port, thread);
      return false;
    }
    this.configuration = { ...step.configuration, output: "", soup: [] };
    const { sleepUs, sent, written, exitStatus } = step.reduction;
    if (sleepUs !== undefined && !isFinished(step.after))
      sleeps.set(number, nowMs + Number(sleepUs) / 1000);
    if (sent)
      this.sockets
        .get(sent.src.port)
        ?.send(bytesToArray(sent.body), [bytesToText(sent.dst.ip), Number(sent.dst.port)]);
    if (written) this.listener.write(written.stream, written.bytes);
    if (exitStatus !== undefined) this.listener.exit(exitStatus);
    if (number === MAIN_THREAD && isFinished(step.after)) {
      this.foreground?.resolve(step.after.focus);
      this.foreground = undefined;
    }
    return true;
  }

  private timeoutMs({ focus: { parts } }: ReferenceThread): number {
    const socket = this.configuration!.nodes.get(this.ip)!.sockets[
      (parts[0].form as ResourceTerm).index
    ];
    return parts.length > 1 ? Number(constantOf(parts[1])) : Number(socket.timeoutUs) / 1000;
  }

  private fail(number: number, diagnostic: Diagnostic): true {
    const { configuration } = this;
    this.configuration = {
      ...configuration!,
      threads: configuration!.threads.filter((each) => each.number !== number),
    };
    this.sleeps.delete(number);
    this.timeouts.delete(number);
    if (number !== MAIN_THREAD) this.listener.failed(diagnostic);
    else {
      this.foreground?.reject(new AnerisError(diagnostic));
      this.foreground = undefined;
    }
    return true;
  }

  /** All threads wait for the real socket, and then this one takes its step again. */
  private async open(port: bigint, thread: ReferenceThread): Promise<void> {
    this.isBusy = true;
    try {
      this.sockets.set(port, await this.node.openSocket(Number(port)));
    } catch (error) {
      this.fail(thread.number, diagnose("environment", (error as Error).message, thread));
    }
    this.isBusy = false;
    this.run();
    for await (const { body, src: from } of this.sockets.get(port) ?? []) {
      const message = {
        src: { ip: bytesFromText(from[0]), port: BigInt(from[1]) },
        dst: { ip: this.ip, port },
        body: stringFromJs(body),
      };
      const isFull = this.configuration!.nodes.get(this.ip)!.sockets.some(
        ({ address, buffer }) => address?.port === port && buffer.length >= MAX_BUFFERED,
      );
      if (!isFull)
        this.configuration =
          networkStep({ ...this.configuration!, soup: [message] }, "MESSAGE-DELIVER", 0)
            ?.configuration ?? this.configuration;
      this.runIn(0);
    }
  }
}

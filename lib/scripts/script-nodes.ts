/** Adds scripts to each run of a program, as further nodes. */
import { resolve } from "node:path";
import { setImmediate } from "node:timers";
import { Script } from "node:vm";
import { didYouMean } from "../../interpreter/core/desugar/spelling.js";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source, Span } from "../../interpreter/diagnostics/source.js";
import { Branches } from "../../interpreter/ir/branches.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { Machine } from "../../interpreter/runtime/machine.js";
import type { Node } from "../../interpreter/runtime/node.js";
import { Processor } from "../../interpreter/runtime/processor.js";
import { MAIN_THREAD, Thread } from "../../interpreter/runtime/thread.js";
import { bytesFromText, bytesToText } from "../../interpreter/values/bytes.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import type { Address, Value } from "../../interpreter/values/value.js";
import { UNIT } from "../../interpreter/values/value.js";
import { specOf } from "../../logic/specs/spec.js";
import type { SubjectExtension } from "../../logic/testing/subject.js";
import type { NodeScript, TraceProgram } from "../../logic/trace/format.js";
import type { ForeignNodes } from "../../net/simulation/foreign-nodes.js";
import type { RunOutcome } from "../../net/simulation/run-judge.js";
import { Simulation } from "../../net/simulation/simulation.js";
import { monotonicMs } from "../../net/time/clock.js";
import { isScriptSource } from "../program/with-scripts.js";
import { withScriptGlobals } from "./globals.js";
import { Catalog } from "./modules/catalog.js";
import { realPath } from "./modules/resolution.js";
import { defineScriptSteps, ScriptNode, type ScriptWorld } from "./script-node.js";
import { MAX_TURN_MS, NEVER_YIELDS } from "./script-process.js";

/** A script's function calls take about as long as this many steps of a tight loop. */
const SCRIPT_WEIGHT = 12;
/** For what no meter sees, such as a regular expression or the code of `eval`. */
const MAX_STRETCH_MS = 4 * MAX_TURN_MS;

const PAUSE_AFTER_MS = 100;
/** Two turns or so. */
const STEPS_BETWEEN_LOOKS = 400;

const WORK = Symbol.for("aneris.work");
const callWork = new Script(`globalThis[Symbol.for("aneris.work")]()`);

/** Gives `undefined` if it had to be stopped. */
function withinTime<Result>(work: () => Result): { result: Result } | undefined {
  Object.assign(globalThis, { [WORK]: work });
  try {
    return {
      result: withScriptGlobals(() =>
        callWork.runInThisContext({ timeout: MAX_STRETCH_MS, displayErrors: false }),
      ),
    };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    return undefined;
  } finally {
    Reflect.deleteProperty(globalThis, WORK);
  }
}

class ScriptedRun implements ScriptWorld, ForeignNodes {
  readonly machine: Machine;
  readonly nodes = new Map<string, ScriptNode>();
  private latest: ScriptNode | undefined = undefined;
  private wasStopped = false;

  constructor(
    private readonly simulation: Simulation,
    private readonly scripts: ScriptNodes,
  ) {
    this.machine = simulation.machine;
    defineScriptSteps(this.machine, (ip) => (this.latest = this.nodes.get(ip) as ScriptNode));
  }

  get isStuck(): boolean {
    return this.wasStopped || this.latest?.process?.isExhausted === true;
  }

  start(): void {
    const { machine } = this;
    for (const [ip, script] of this.nodes) {
      if (machine.node(ip))
        throw usageError(`the program and --node both start ${bytesToText(ip)}`);
      const node = machine.addNode(ip);
      machine.emit?.({
        type: "start",
        thread: new Thread(machine.root, MAIN_THREAD),
        site: script.site,
        node,
        body: UNIT,
      });
      script.start(node);
    }
    for (const ip of this.scripts.awaited)
      machine.root.awaited.set(ip, this.nodes.get(ip)?.site ?? 0);
  }

  restart(node: Node): boolean {
    this.nodes.get(node.ip)?.start(node);
    return this.nodes.has(node.ip);
  }

  delivered(ip: string): void {
    this.nodes.get(ip)?.rouse();
  }

  /** Promises can be run at once only from the event loop itself, not from another promise's callback. */
  advance(steps: number): Promise<RunOutcome | undefined> {
    return new Promise((resolve, reject) => {
      setImmediate(() => {
        try {
          const done = withinTime(() => this.advanceBriefly(steps));
          resolve(done ? this.reworded(done.result) : this.stopped());
        } catch (error) {
          reject(error);
        }
      });
    });
  }

  siteOf(span: Span): number {
    return this.scripts.siteOf(span);
  }

  noteAddress({ ip, port }: Address, isBound: boolean): void {
    this.simulation.coverage.add(isBound ? "bound" : "unbound", formatHostPort(ip, port));
  }

  noteLabels(): void {
    this.simulation.hasWrittenLabels = true;
  }

  specNamed(cpu: Processor, name: string): Value | undefined {
    if (!cpu.program.tables.hostPrimitives.has("spec")) return undefined;
    const { globals } = this.machine.root;
    const found = globals.find((value) => specOf(value)?.name === bytesFromText(name));
    if (found) return found;
    const names = globals.flatMap((value) => specOf(value)?.name ?? []);
    throw cpu.error({
      kind: "usage",
      message: `there is no spec named ${JSON.stringify(name)}`,
      hint:
        didYouMean(name, names) ??
        'define it at the top level, as in `let s = spec "name" init step`',
    });
  }

  /** Many slow turns must not be taken for one that never ends. */
  private advanceBriefly(steps: number): RunOutcome | undefined {
    const { simulation } = this;
    const [untilSteps, untilMs] = [simulation.steps + steps, monotonicMs() + PAUSE_AFTER_MS];
    for (;;) {
      const outcome = simulation.advance(STEPS_BETWEEN_LOOKS);
      const mustPause = simulation.steps >= untilSteps || monotonicMs() >= untilMs;
      if (outcome || simulation.awaited || mustPause) return outcome;
    }
  }

  /** The simulator's advice is for AnerisLang, and it does not know where a script waits. */
  private reworded(outcome: RunOutcome | undefined): RunOutcome | undefined {
    const failure = outcome?.failure;
    const process =
      failure?.kind === "liveness" && this.nodes.get(bytesFromText(failure.node ?? ""))?.process;
    if (!process) return outcome;
    const hint =
      outcome?.ending === "quiet"
        ? "a lost datagram stays lost: send it again after a timeout; and a script exits only when its sockets are closed or unreferenced"
        : failure.hint;
    return {
      ...outcome,
      failure: { ...failure, hint, span: process.sockets.listenerAt ?? failure.span },
    };
  }

  private stopped(): RunOutcome {
    this.wasStopped = true;
    const { site, hostname } = this.latest as ScriptNode;
    return {
      failure: { ...NEVER_YIELDS, span: this.machine.program.tables.sites[site], node: hostname },
    };
  }
}

export class ScriptNodes implements SubjectExtension {
  readonly weight = SCRIPT_WEIGHT;
  /** As bytes. */
  readonly awaited: readonly string[];
  private readonly catalog: Catalog;
  private readonly sites = new Map<Source, Map<number, number>>();
  private readonly members: { ip: string; script: NodeScript; entry: string; site: number }[];
  private readonly directory: string;

  constructor(
    private readonly program: CompiledProgram,
    { nodes = {}, waitFor = [], directory }: TraceProgram,
  ) {
    const { tables, core } = program;
    const own = core.sources.filter(isScriptSource);
    this.directory = resolve(directory);
    this.catalog = new Catalog(own, this.directory, tables.branches as Branches);
    this.awaited = waitFor.map(bytesFromText);
    this.members = Object.entries(nodes).map(([name, script]) => {
      const entry = realPath(directory, script.script);
      const site = this.siteOf({ source: this.catalog.file(entry).source, start: 0, end: 0 });
      return { ip: bytesFromText(name), script, entry, site };
    });
    const spec = tables.hostPrimitives.get("spec");
    if (spec) for (const name of ["operation", "__return"]) tables.hostPrimitives.set(name, spec);
  }

  attach(simulation: Simulation, isRecorded: boolean): void {
    const { catalog, directory } = this;
    const branches = this.program.tables.branches as Branches;
    const run = (simulation.foreign = new ScriptedRun(simulation, this));
    for (const { ip, script, entry, site } of this.members)
      run.nodes.set(
        ip,
        new ScriptNode(run, ip, { catalog, branches, script, entry, directory, isRecorded }, site),
      );
  }

  siteOf(span: Span): number {
    const own = this.sites.get(span.source) ?? new Map<number, number>();
    if (!own.has(span.start)) own.set(span.start, this.program.tables.sites.push(span) - 1);
    this.sites.set(span.source, own);
    return own.get(span.start) as number;
  }
}

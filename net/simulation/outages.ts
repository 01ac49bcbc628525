/** Partitions, and the pausing, crashing and restarting of nodes. */
import { crashDisk, crashOutcomeCount } from "../../interpreter/runtime/disk.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { Node, ROOT_NODE } from "../../interpreter/runtime/node.js";
import { bytesFromText, bytesToText } from "../../interpreter/values/bytes.js";
import { Closure, UNIT, type Datagram, type Value } from "../../interpreter/values/value.js";
import { isCutOff } from "../faults/model.js";
import type { NodeFault, Period, PlanEntry, ResolvedPartition } from "../faults/resolve.js";
import { resolveFaults } from "../faults/resolve.js";
import type { FaultName, ScheduledFaults, Split } from "./choices.js";
import type { Clock } from "./clock.js";
import type {} from "./events.js";
import type { Host } from "./host.js";
import type { NodeServices } from "./node-services.js";
import type { SimulationScheduler } from "./scheduler.js";

interface Boot {
  readonly body: Value;
  readonly site: number;
}

export interface OutageWatcher {
  /** An outage has begun or ended. */
  changed(): void;
  /** An outage has had an effect. */
  acted(fault: FaultName, path?: string): void;
  /** False if the node is the program's own. */
  restartsForeign(node: Node): boolean;
  diskOutcome(host: Host, count: bigint): bigint;
  nodeReplaced(ip: string, keepsState: boolean): void;
}

function separates({ from, to, oneWay }: Split, src: string, dst: string): boolean {
  return (
    (from.includes(src) && to.includes(dst)) || (!oneWay && from.includes(dst) && to.includes(src))
  );
}

export class Outages {
  /** Outages that have begun and will end. The run is not over while a node may yet restart. */
  pendingRestarts = 0;
  /** Those of any kind that have yet to begin or end. */
  pendingChanges = 0;
  private cuts: readonly ResolvedPartition[] = [];
  /** The latest partition that began at a send, while it lasts. */
  private moving: { readonly split: Split; readonly heal: () => void } | undefined = undefined;
  /** How each node was started, and how many crashes keep it down, by ip. */
  private readonly boots = new Map<string, Boot>();
  private readonly downs = new Map<string, number>();
  /** Those that are down with their last commit in place. Only contracts can see it meanwhile. */
  private readonly frozen = new Set<string>();
  private readonly downForGood = new Set<string>();

  constructor(
    private readonly machine: Machine,
    private readonly clock: Clock,
    private readonly scheduler: SimulationScheduler,
    private readonly services: NodeServices,
    private readonly watcher: OutageWatcher,
  ) {}

  /** Call it once the machine has booted. */
  follow(scheduled: ScheduledFaults): void {
    if (!scheduled.partitions?.length && !scheduled.nodes?.length) return;
    const { cuts, nodes } = resolveFaults(scheduled);
    const { machine } = this;
    this.cuts = cuts;
    for (const cut of cuts) {
      const begin = (): void => machine.emit?.({ type: "partition", cut });
      this.during(cut, begin, () => machine.emit?.({ type: "heal", cut }));
    }
    for (const fault of nodes) this.plan(fault);
  }

  /** The system node is starting this one, with its function of `()`. */
  starting(ip: string, boot: Boot): void {
    this.boots.set(ip, boot);
  }

  isDown(ip: string): boolean {
    return this.downs.has(ip);
  }

  /** It takes the place of the one before. */
  split(split: Split): void {
    const { machine, clock } = this;
    this.moving?.heal();
    const sides = {
      from: split.from.map(bytesToText),
      to: split.to.map(bytesToText),
      oneWay: split.oneWay,
    };
    const alarm = clock.after(split.forMs, () => heal());
    const heal = (): void => {
      clock.cancel(alarm);
      this.moving = undefined;
      this.pendingChanges--;
      machine.emit?.({ type: "heal", cut: sides });
      this.watcher.changed();
    };
    this.pendingChanges++;
    this.moving = { split, heal };
    machine.emit?.({ type: "partition", cut: sides });
  }

  cutsOff({ src, dst }: Datagram): boolean {
    if (this.moving && separates(this.moving.split, src.ip, dst.ip)) {
      this.watcher.acted("partitions");
      return true;
    }
    if (this.cuts.length === 0) return false;
    const noteCut = (cut: PlanEntry): void => this.watcher.acted("partitions", cut.path);
    return isCutOff(this.cuts, src, dst, this.clock.nowMs, noteCut);
  }

  crashFor(ip: string, downMs: number): void {
    const { nowMs } = this.clock;
    this.plan(
      { kind: "crash", ip, startMs: nowMs, endMs: nowMs + downMs, path: "(a moment)", fields: {} },
      ip,
    );
  }

  /** Keeps down a node that has just been started during its crash. */
  enforce(ip: string): void {
    if (this.isDown(ip)) this.wipe(ip);
  }

  private plan(planned: NodeFault, ip = bytesFromText(planned.ip)): void {
    const { scheduler } = this;
    const staysDown = planned.kind === "crash" && this.services.recovery === "none";
    const fault = staysDown ? { ...planned, endMs: Infinity } : planned;
    const restarts = fault.endMs < Infinity ? 1 : 0;
    const pause = (): void => {
      scheduler.hold(scheduler.host(ip));
      this.announce("pause", ip);
    };
    const resume = (): void => {
      scheduler.release(scheduler.host(ip));
      this.announce("resume", ip);
    };
    const crash = (): void => {
      this.pendingRestarts += restarts;
      const downs = this.downs.get(ip) ?? 0;
      this.downs.set(ip, downs + 1);
      if (restarts === 0) this.downForGood.add(ip);
      if (downs === 0 || (restarts === 0 && this.frozen.has(ip))) this.wipe(ip);
    };
    const restart = (): void => {
      this.pendingRestarts--;
      const downs = (this.downs.get(ip) as number) - 1;
      if (downs > 0) this.downs.set(ip, downs);
      else this.restart(ip);
    };
    const [begin, end] = fault.kind === "pause" ? [pause, resume] : [crash, restart];
    // A node that starts during its outage is still hit by it.
    const noting = (change: () => void) => (): void => {
      if (this.machine.node(ip) || this.clock.nowMs === 0)
        this.watcher.acted(fault.kind === "pause" ? "pauses" : "crashes", fault.path);
      change();
    };
    this.during(fault, noting(begin), noting(end));
  }

  private during({ startMs, endMs }: Period, begin: () => void, end: () => void): void {
    if (startMs <= this.clock.nowMs) begin();
    else this.changeAt(startMs, begin);
    if (endMs < Infinity) this.changeAt(endMs, end);
  }

  private changeAt(timeMs: number, change: () => void): void {
    this.pendingChanges++;
    this.clock.at(timeMs, () => {
      this.pendingChanges--;
      change();
      this.watcher.changed();
    });
  }

  private announce(type: "pause" | "resume" | "crash" | "restart", ip: string): void {
    // An outage may begin before its node has started.
    this.machine.emit?.({ type, node: this.machine.node(ip) ?? new Node(-1, ip) });
  }

  /** Puts its last commit, or an empty node, in its place. Listeners hear while it is still whole. */
  private wipe(ip: string): void {
    const node = this.machine.node(ip);
    if (!node) return;
    this.announce("crash", ip);
    const empty = new Node(node.index, ip);
    // What others remember of the old heap must not be mistaken for the new one.
    empty.nextResourceId = node.nextResourceId;
    const restored = this.services.crash(node, !this.downForGood.has(ip));
    const host = this.scheduler.host(ip);
    if (!restored) {
      const count = crashOutcomeCount(node);
      const outcome = count > 1n ? this.watcher.diskOutcome(host, count) : 0n;
      if (outcome < count - 1n) this.watcher.acted("lost writes");
      crashDisk(this.machine, node, empty, outcome);
    }
    host.crashes++;
    if (restored) {
      this.frozen.add(ip);
      this.scheduler.hold(this.scheduler.host(ip));
    }
    this.machine.adopt(restored ?? empty);
    this.watcher.nodeReplaced(ip, restored !== undefined);
  }

  private restart(ip: string): void {
    this.downs.delete(ip);
    const node = this.machine.node(ip);
    if (!node) return;
    if (this.frozen.delete(ip)) this.scheduler.release(this.scheduler.host(ip));
    else if (!this.watcher.restartsForeign(node)) this.startAfresh(node);
    this.services.callTransport?.restarted(node);
    this.announce("restart", ip);
  }

  /** Runs the node's code again from its beginning: its `start` body, or a lone node's program. */
  private startAfresh(node: Node): void {
    const { machine } = this;
    const { body, site } =
      node.index === ROOT_NODE
        ? { body: new Closure(machine.program.code(0), []), site: 0 }
        : (this.boots.get(node.ip) as Boot);
    machine.spawn(node, body, [UNIT], site);
  }
}

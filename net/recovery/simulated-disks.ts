/**
 * `--recovery checkpoint` in a simulation: each node commits to a log in memory, in the format of
 * `--state-dir`, at the end of every turn in which it did something that can be seen from outside.
 */
import type { MachineEvent } from "../../interpreter/runtime/events.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { SYSTEM_IP, type Node } from "../../interpreter/runtime/node.js";
import { Thread } from "../../interpreter/runtime/thread.js";
import type { Resource } from "../../interpreter/values/value.js";
import type { CodeTable } from "../remote/codec/code-table.js";
import type { FrameNames } from "./frame-names.js";
import { Journal } from "./journal.js";
import { readState } from "./state-reader.js";

/** No other node or contract can tell that these have happened, so a crash may undo them. */
const SILENT: ReadonlySet<string> = new Set(["write", "fork", "switch", "random", "timeout"]);

interface Disk {
  readonly journal: Journal;
  commits: string[];
}

export class SimulatedDisks {
  /** By node index. */
  private readonly disks: (Disk | undefined)[] = [];
  private readonly due = new Set<string>();

  /** `prepare` brings the nodes' cells up to date. */
  constructor(
    private readonly machine: Machine,
    private readonly codes: CodeTable,
    private readonly frames: FrameNames,
    private readonly prepare: () => void,
  ) {
    machine.onUse = this.use.bind(this);
    machine.listen((event) => this.hear(event));
  }

  private use(part: Resource | Thread): void {
    this.disks[part instanceof Thread ? part.node.index : part.home]?.journal.use(part);
  }

  /** The node's state must be on disk before it can crash. */
  require(ip: string): void {
    if (ip !== SYSTEM_IP) this.due.add(ip);
  }

  /** No thread may be running. */
  commit(): void {
    const { machine, due } = this;
    if (due.size === 0) return;
    this.prepare();
    for (const ip of due) {
      const node = machine.node(ip);
      if (!node) continue;
      const disk = (this.disks[node.index] ??= {
        journal: new Journal(machine, this.codes, this.frames),
        commits: [],
      });
      const commit = disk.journal.commit([node]);
      if (commit?.isFull) disk.commits = [];
      if (commit) disk.commits.push(commit.bytes);
    }
    due.clear();
  }

  /** The node as its last commit has it. It must take that node's place before the next commit. */
  restore({ index, ip }: Node): Node {
    if (!this.disks[index]) this.require(ip);
    this.commit();
    const { commits, journal } = this.disks[index] as Disk;
    this.disks[index] = undefined;
    this.require(ip);
    return readState(this.codes, this.frames, commits, journal.foreign).nodes[0];
  }

  private hear(event: MachineEvent): void {
    if (SILENT.has(event.type)) return;
    if ("thread" in event) this.require(event.thread.node.ip);
    if ("ip" in event) this.require(event.ip as string);
    if (event.type === "start") this.require(event.node.ip);
    // The system node's messages do not cross the network, and so are never sent again.
    if (event.type === "remote" && event.thread.node.ip === SYSTEM_IP) this.require(event.peer);
  }
}

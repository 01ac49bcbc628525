/** Whose turn it is: nodes that nothing holds back go round, and so do the threads of each. */
import type { Node } from "../../interpreter/runtime/node.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { Queue } from "../../interpreter/values/queue.js";
import type { Clock } from "./clock.js";
import { Host, Task } from "./host.js";
import { MS_PER_FUEL, QUANTUM_FUEL } from "./pace.js";
import { RecentFrames } from "./recent-frames.js";

export class SimulationScheduler {
  private readonly queue = new Queue<Host>();
  private readonly hosts = new Map<string, Host>();

  maxRestMs = Infinity;

  constructor(private readonly clock: Clock) {}

  /** There is one even before its node starts, since a plan may pause it by then. */
  host(ip: string): Host {
    let host = this.hosts.get(ip);
    if (!host) this.hosts.set(ip, (host = new Host(ip)));
    return host;
  }

  /** Runs that differ only in how their nodes were interleaved have the same one. */
  get fingerprint(): number {
    let sum = 0;
    for (const { fingerprint } of this.hosts.values()) sum = (Math.imul(sum, 31) + fingerprint) | 0;
    return sum;
  }

  get hasParkedThread(): boolean {
    return [...this.hosts.values()].some(({ parked }) => parked.size > 0);
  }

  /** Queues a thread that is new or has woken. A repeated datagram is no reason to end a rest. */
  admit(thread: Thread, isNews: boolean): void {
    const task = (thread.scheduling ??= new Task(thread, this.host(thread.node.ip))) as Task;
    task.stalledMs = 0;
    task.host.readyCount++;
    this.enqueue(task);
    if (isNews) this.rouse(task.host);
  }

  /** The network has changed, so that what polling nodes have sent in vain may now arrive. */
  rouseAll(): void {
    for (const host of this.hosts.values()) this.rouse(host);
  }

  /** Queues a thread that was stopped though it could go on. */
  requeue(task: Task, stallMs: number): void {
    task.stalledMs += stallMs;
    if (stallMs === 0) this.enqueue(task);
    else this.clock.after(stallMs, () => this.enqueue(task));
  }

  /** Takes the next thread that can run at this instant. */
  next(): Task | undefined {
    for (let host; (host = this.queue.shift());) {
      host.isQueued = false;
      if (host.holds > 0) continue;
      const task = host.readyTasks.shift() as Task;
      this.offer(host);
      if (task.thread.state !== "finished") return task;
      // A crash ends threads wherever they are.
      host.readyCount--;
    }
    return undefined;
  }

  hold(host: Host): void {
    host.holds++;
  }

  release(host: Host): void {
    host.holds--;
    this.offer(host);
  }

  /** Accounts for a thread's turn. Once its node owes a quantum, it rests. */
  charge(task: Task, fuel: number): void {
    const { host, thread } = task;
    const { pace } = host;
    pace.owedFuel += fuel;
    if (thread.state !== "ready" && --host.readyCount === 0) pace.idle();
    // To work on a repeated datagram is no progress, unless it changes something.
    if (task.isServing && host.hasRepeat) pace.isUnsure = true;
    else pace.hasProgressed ||= !(task.recentFrames ??= new RecentFrames()).repeats(thread);
    if (pace.owedFuel >= QUANTUM_FUEL) this.rest(host, thread.node);
  }

  private enqueue(task: Task): void {
    task.host.readyTasks.push(task);
    this.offer(task.host);
  }

  private offer(host: Host): void {
    if (host.isQueued || host.holds > 0 || host.readyTasks.length === 0) return;
    host.isQueued = true;
    this.queue.push(host);
  }

  private rest(host: Host, node: Node): void {
    const { clock } = this;
    const { owedFuel } = host.pace;
    const restMs = host.pace.settle(node.threads.size, clock.nextMs - clock.nowMs, this.maxRestMs);
    this.hold(host);
    const alarm = clock.after(restMs, () => {
      host.interruptibleRest = undefined;
      this.release(host);
    });

    host.interruptibleRest = { alarm, notBeforeMs: clock.nowMs + owedFuel * MS_PER_FUEL };
  }

  /** A spinning thread must not make its node slow to answer a datagram or a timer. */
  rouse(host: Host): void {
    if (!host.interruptibleRest) return;
    const { alarm, notBeforeMs } = host.interruptibleRest;
    host.interruptibleRest = undefined;
    host.pace.hasProgressed = true;
    this.clock.cancel(alarm);
    this.clock.at(notBeforeMs, alarm.item);
  }
}

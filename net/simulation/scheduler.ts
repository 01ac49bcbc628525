/** Whose turn it is: first come, first served, among threads that nothing holds back. */
import type { Node } from "../../interpreter/runtime/node.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { Queue } from "../../interpreter/values/queue.js";
import type { Clock } from "./clock.js";
import { Host, Strand } from "./host.js";
import { MS_PER_FUEL, QUANTUM_FUEL } from "./pace.js";

export class Scheduler {
  private readonly queue = new Queue<Strand>();
  private readonly hosts = new Map<string, Host>();

  constructor(private readonly clock: Clock) {}

  /** There is one even before its node starts, since a plan may pause it by then. */
  host(ip: string): Host {
    let host = this.hosts.get(ip);
    if (!host) this.hosts.set(ip, (host = new Host(ip)));
    return host;
  }

  /** Queues a thread that is new or has woken. */
  admit(thread: Thread): void {
    const strand = (thread.scheduling ??= new Strand(thread, this.host(thread.node.ip))) as Strand;
    strand.stalledMs = 0;
    strand.host.readyCount++;
    this.queue.push(strand);
    if (strand.host.doze) this.rouse(strand.host);
  }

  /** Queues a thread that was stopped though it could go on. */
  requeue(strand: Strand, stallMs: number): void {
    strand.stalledMs += stallMs;
    if (stallMs === 0) this.queue.push(strand);
    else this.clock.after(stallMs, () => this.queue.push(strand));
  }

  /** Takes the next thread that can run at this instant. */
  next(): Strand | undefined {
    for (let strand; (strand = this.queue.shift());) {
      // A crash ends threads wherever they are.
      if (strand.thread.state === "finished") strand.host.readyCount--;
      else if (strand.host.holds === 0) return strand;
      else strand.host.held.push(strand);
    }
    return undefined;
  }

  hold(host: Host): void {
    host.holds++;
  }

  release(host: Host): void {
    if (--host.holds > 0 || host.held.length === 0) return;
    for (const strand of host.held) this.queue.push(strand);
    host.held = [];
  }

  /** Accounts for a thread's turn. Once its node owes a quantum, it rests. */
  charge({ host, thread }: Strand, fuel: number): void {
    const { pace } = host;
    pace.owedFuel += fuel;
    if (thread.state !== "ready" && --host.readyCount === 0) pace.idle();
    if (pace.owedFuel >= QUANTUM_FUEL) this.rest(host, thread.node);
  }

  private rest(host: Host, node: Node): void {
    const { clock } = this;
    const { owedFuel, hasSent } = host.pace;
    const restMs = host.pace.settle(node.threads.size);
    this.hold(host);
    const alarm = clock.after(restMs, () => {
      host.doze = undefined;
      this.release(host);
    });
    if (!hasSent) host.doze = { alarm, notBeforeMs: clock.nowMs + owedFuel * MS_PER_FUEL };
  }

  /** A spinning thread must not make its node slow to answer a datagram or a timer. */
  private rouse(host: Host): void {
    const { alarm, notBeforeMs } = host.doze as NonNullable<Host["doze"]>;
    host.doze = undefined;
    host.pace.hasProgressed = true;
    this.clock.cancel(alarm);
    this.clock.at(notBeforeMs, alarm.item);
  }
}

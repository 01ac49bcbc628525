import type { Node } from "../../../interpreter/runtime/node.js";
import type { Thread } from "../../../interpreter/runtime/thread.js";
import { UNIT } from "../../../interpreter/values/value.js";
import { Step, topFrame } from "./frames.js";

const ABANDONED_CELL = "remote abandoned ";
const TRUST_CELL = "remote trust ";

/** This node has called that one, or has yet to be told that it has restarted since. */
type Trust = "relied on" | "restarted" | undefined;

interface Peer {
  waiters: number;
  readonly trustCell: string;
}

export interface PendingCall {
  readonly ip: string;
  /** Absent once the caller has given up. The id stays taken, since an answer may still come. */
  thread: Thread | undefined;
}

/**
 * An index of a node's unanswered calls, which its threads and cells hold. Each takes the lowest
 * free id, which keeps ids short on the wire, and the states of a loop equal in a search.
 */
export class PendingCalls {
  /** By id. */
  readonly calls: (PendingCall | undefined)[] = [];
  private readonly peers = new Map<string, Peer>();
  private lowestFree = 0;

  constructor(private readonly node: Node) {
    for (const thread of node.threads) {
      const [ip, id] = (thread.value === UNIT && topFrame(thread, Step.answer)) || [];
      if (id !== undefined) this.add(id as number, ip as string, thread);
    }
    for (const [key, ip] of node.cells) {
      if (!key.startsWith(ABANDONED_CELL)) continue;
      this.calls[Number(key.slice(ABANDONED_CELL.length))] = {
        ip: ip as string,
        thread: undefined,
      };
    }
  }

  waitsFor(ip: string): boolean {
    return this.peer(ip).waiters > 0;
  }

  trustIn(ip: string): Trust {
    return this.node.cells.get(this.peer(ip).trustCell) as Trust;
  }

  setTrust(ip: string, trust: Trust): void {
    if (trust) this.node.cells.set(TRUST_CELL + ip, trust);
    else this.node.cells.delete(TRUST_CELL + ip);
  }

  freeId(): number {
    while (this.calls[this.lowestFree]) this.lowestFree++;
    return this.lowestFree;
  }

  add(id: number, ip: string, thread: Thread): void {
    this.calls[id] = { ip, thread };
    this.peer(ip).waiters++;
  }

  abandon(id: number): void {
    const call = this.calls[id] as PendingCall;
    call.thread = undefined;
    this.peer(call.ip).waiters--;
    this.node.cells.set(ABANDONED_CELL + id, call.ip);
  }

  remove(id: number): void {
    const { ip, thread } = this.calls[id] as PendingCall;
    this.calls[id] = undefined;
    if (thread) this.peer(ip).waiters--;
    else this.node.cells.delete(ABANDONED_CELL + id);
    this.lowestFree = Math.min(this.lowestFree, id);
  }

  private peer(ip: string): Peer {
    let peer = this.peers.get(ip);
    if (!peer) this.peers.set(ip, (peer = { waiters: 0, trustCell: TRUST_CELL + ip }));
    return peer;
  }
}

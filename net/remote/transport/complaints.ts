import type { Diagnostic } from "../../../interpreter/diagnostics/diagnostic.js";
import { bytesToText } from "../../../interpreter/values/bytes.js";
import { MAX_PEERS, type Trouble } from "./endpoint.js";

/** Each kind of trouble is reported at most this often, however many datagrams show it. */
const REPEAT_AFTER_MS = 60_000;

const WORDINGS: Readonly<Record<Trouble, (peer: string) => string>> = {
  forged: (peer) => `refused a remote call from ${peer}: it is not signed with this node's key`,
  malformed: (peer) =>
    `refused a datagram from ${peer}: it is no part of a remote call, or it is signed and this node has no key`,
  otherProgram: (peer) =>
    `refused a remote call from ${peer}: that node runs a different program (the hashes do not match)`,
  rolledBack: (peer) =>
    `node ${peer} knows of calls that this node has no record of: was its state folder replaced by an older copy?`,
  crowded: (peer) => `refused a remote call from ${peer}: this node already has ${MAX_PEERS} peers`,
  silent: (peer) =>
    `node ${peer} does not answer remote calls; still trying. Is it running, with the same key?`,
};

export class Complaints {
  private readonly lastMs = new Map<Trouble, number>();

  constructor(private readonly warn: (warning: Diagnostic) => void) {}

  add(trouble: Trouble, peer: string, nowMs: number): void {
    if (nowMs - (this.lastMs.get(trouble) ?? -Infinity) < REPEAT_AFTER_MS) return;
    this.lastMs.set(trouble, nowMs);
    this.warn({ kind: "environment", message: WORDINGS[trouble](bytesToText(peer)) });
  }
}

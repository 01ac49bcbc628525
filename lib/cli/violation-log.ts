/** Shows the violations that do not end a run, at a rate that no flood can raise. */
import type { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { NodeEvent } from "../bridge/events.js";
import { report, say } from "./terminal.js";

/** From one place in the program, or from outside: this many at once, then one an interval. */
export const REPORT_BURST = 3;
const REPORT_INTERVAL_MS = 5000;

interface Tally {
  shown: number;
  shownAtMs: number;
  hidden: number;
}

export class ViolationLog {
  private readonly tallies = new Map<string, Tally>();
  private warned = 0;

  add({ error, outcome }: Extract<NodeEvent, { type: "violation" }>): void {
    if (outcome === "failed") return;
    if (outcome === "warned") this.warned++;
    const tally = this.tallyOf(error);
    const nowMs = performance.now();
    if (tally.shown >= REPORT_BURST && nowMs - tally.shownAtMs < REPORT_INTERVAL_MS) {
      tally.hidden++;
      return;
    }
    const { diagnostic } = error;
    const notes = [...(diagnostic.notes ?? [])];
    if (tally.hidden > 0) notes.push({ message: `${tally.hidden} more like it were not shown` });
    const message = diagnostic.message + (outcome === "dropped" ? "; it was dropped" : "");
    report({ ...diagnostic, message, notes }, "warning");
    Object.assign(tally, { shown: tally.shown + 1, shownAtMs: nowMs, hidden: 0 });
  }

  /** Dropped datagrams are counted with the rest of the traffic. */
  summarize(): void {
    if (this.warned > 0) say(`contract violations: ${this.warned}`);
  }

  private tallyOf({ kind, location }: AnerisError): Tally {
    const key = `${kind} ${location?.line} ${location?.file}`;
    if (!this.tallies.has(key)) this.tallies.set(key, { shown: 0, shownAtMs: 0, hidden: 0 });
    return this.tallies.get(key) as Tally;
  }
}

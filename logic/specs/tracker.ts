import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { valueOfKey } from "../../interpreter/values/value-key.js";
import type { Value } from "../../interpreter/values/value.js";
import { keyOf } from "./key.js";
import { SpecState, type CallEffect, type OpenCall } from "./linearizations.js";
import { Linearizer } from "./linearizer.js";
import { OperationLog } from "./operation-log.js";

/** Values go by their keys. `null` is a spec that is no longer checked. */
export type TrackerSnapshot = {
  readonly open: readonly (readonly [slot: string, op: string])[];
  readonly worlds: readonly (readonly [state: string, ...CallEffect[]])[];
  readonly before: string | null;
} | null;

/** All that is known of one spec's history. */
export class Tracker {
  /** The calls that have not returned, by slot. */
  readonly running = new Map<string, OpenCall>();
  /** What the abstraction function gave at the call of the running operation, if it is alone. */
  before: Value | undefined = undefined;

  constructor(
    readonly linearizer: Linearizer,
    readonly log = new OperationLog(),
  ) {
    for (const call of linearizer.open) this.running.set(call.slot, call);
  }

  static startingIn(initial: Value): Tracker {
    const linearizer = new Linearizer([{ state: new SpecState(initial), fates: [] }]);
    return new Tracker(linearizer, new OperationLog(initial));
  }

  static restore(program: CompiledProgram, snapshot: NonNullable<TrackerSnapshot>): Tracker {
    const open = snapshot.open.map(([slot, op]) => ({ slot, op: valueOfKey(program, op) }));
    const worlds = snapshot.worlds.map(([key, ...fates]) => ({
      state: new SpecState(valueOfKey(program, key), key),
      fates,
    }));
    const tracker = new Tracker(new Linearizer(worlds, open));
    if (snapshot.before !== null) tracker.before = valueOfKey(program, snapshot.before);
    return tracker;
  }

  snapshot(): TrackerSnapshot {
    const { open, worlds, isUpToDate } = this.linearizer;
    if (!isUpToDate) return null;
    const order = [...open.keys()].sort((a, b) => (open[a].slot < open[b].slot ? -1 : 1));
    const rows = worlds.map(
      ({ state, fates }) => [state.key, ...order.map((at) => fates[at])] as const,
    );
    return {
      open: order.map((at) => [open[at].slot, keyOf(open[at].op)]),
      worlds: rows
        .map((row) => ({ row, text: rows.length > 1 ? JSON.stringify(row) : "" }))
        .sort((a, b) => (a.text < b.text ? -1 : 1))
        .map(({ row }) => row),
      before: this.before === undefined ? null : keyOf(this.before),
    };
  }
}

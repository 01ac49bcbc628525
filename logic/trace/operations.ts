/** Pairs the calls and returns of spec operations, and finds the one that a failure blames. */
import type { Act } from "../../interpreter/runtime/events.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { preview } from "../../interpreter/values/show.js";
import type { Value } from "../../interpreter/values/value.js";
import type { OperationAct, SpecTimeline } from "../contracts/events.js";
import type { EventDetail, Unplaced } from "./format.js";

export class Operations {
  unplaced: Unplaced | undefined = undefined;
  private count = 0;
  /** An id lasts as long as its spec may still blame the operation. */
  private readonly ids = new WeakMap<Act, number>();
  private readonly open = new WeakMap<Thread, number[]>();

  called({ thread, spec, op, origin }: OperationAct & { origin: Act }): EventDetail<never> {
    const id = this.count++;
    this.ids.set(origin, id);
    if (!this.open.get(thread)?.push(id)) this.open.set(thread, [id]);
    return { type: "invoke", id, spec, text: preview(op) };
  }

  returned({ thread, op, result }: OperationAct & { result: Value }): EventDetail<never> {
    // A thread restored from a checkpoint is a new object, whose call another has made.
    const id = this.open.get(thread)?.pop() ?? this.count++;
    return { type: "return", id, text: `${preview(op)} → ${preview(result)}` };
  }

  blame({ operations, unplaced, findOrder }: SpecTimeline): void {
    const idAt = (index: number): number | undefined => this.ids.get(operations[index].origin);
    const operation = idAt(unplaced);
    this.unplaced = operation === undefined ? undefined : { operation };
    const legal = this.unplaced && findOrder();
    if (operation === undefined || !legal) return;
    const order = legal.order.flatMap((index) => idAt(index) ?? []);
    if (order.length === legal.order.length) this.unplaced = { operation, ...legal, order };
  }
}

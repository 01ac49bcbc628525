/** Pairs the calls and returns of spec operations, and finds the one that a failure blames. */
import type { Thread } from "../../interpreter/runtime/thread.js";
import { preview } from "../../interpreter/values/show.js";
import type { Value } from "../../interpreter/values/value.js";
import type { OperationAct, Timeline } from "../contracts/events.js";
import type { EventDetail, Unplaced } from "./format.js";

/** A verdict can come this many operations after the one that it blames. */
const MAX_REMEMBERED = 100_000;

/** `call` and `return` are positions among the calls and returns of its spec, as in a timeline. */
interface Operation {
  readonly id: number;
  readonly spec: string;
  readonly call: number;
  return?: number;
}

export class Operations {
  unplaced: Unplaced | undefined = undefined;
  private count = 0;
  private readonly latest: Operation[] = [];
  private readonly open = new WeakMap<Thread, Operation[]>();
  private readonly positions = new Map<string, number>();

  called({ thread, spec, op }: OperationAct): EventDetail<never> {
    const operation = { id: this.count++, spec, call: this.nextPosition(spec) };
    this.latest[operation.id % MAX_REMEMBERED] = operation;
    if (!this.open.get(thread)?.push(operation)) this.open.set(thread, [operation]);
    return { type: "invoke", id: operation.id, spec, text: preview(op) };
  }

  returned({ thread, spec, op, result }: OperationAct & { result: Value }): EventDetail<never> {
    // A thread restored from a checkpoint is a new object, whose call another has made.
    const operation = this.open.get(thread)?.pop() ?? { id: this.count++, spec, call: -1 };
    operation.return = this.nextPosition(spec);
    return { type: "return", id: operation.id, text: `${preview(op)} → ${preview(result)}` };
  }

  blame({ operations, unplaced, findOrder }: Timeline): void {
    const culprit = operations[unplaced];
    const found = this.latest
      .filter((each) => each.call === culprit.call && each.return === culprit.return)
      .sort((a, b) => b.id - a.id)[0];
    this.unplaced = found && { operation: found.id };
    const legal = found && findOrder();
    if (!legal) return;
    const ofSpec = this.latest.filter(({ spec }) => spec === found.spec);
    const ids = new Map(ofSpec.map(({ call, id }) => [call, id]));
    const order = legal.order.flatMap((index) => ids.get(operations[index].call) ?? []);
    if (order.length === legal.order.length)
      this.unplaced = { operation: found.id, ...legal, order };
  }

  private nextPosition(spec: string): number {
    const position = this.positions.get(spec) ?? 0;
    this.positions.set(spec, position + 1);
    return position;
  }
}

/** Holds a program to its specs: linearizability, and the square that an abstraction must close. */
import type { Diagnostic, Note } from "../../interpreter/diagnostics/diagnostic.js";
import type { Act } from "../../interpreter/runtime/events.js";
import { ROOT_NODE } from "../../interpreter/runtime/node.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { preview } from "../../interpreter/values/show.js";
import { valueOfKey } from "../../interpreter/values/value-key.js";
import { UNIT, type Value } from "../../interpreter/values/value.js";
import type { ContractContext } from "../contracts/context.js";
import type { Declaration } from "../contracts/declarations.js";
import { Broken, UNSEEN } from "../contracts/sandbox.js";
import { Sharing } from "../contracts/sharing.js";
import { MAX_OPEN_CALLS, MAX_WORLDS, type Failure } from "./linearizer.js";
import { timelineNote } from "./operation-log.js";
import type { SpecStep } from "./placement.js";
import type { Spec, SpecOutcome } from "./spec.js";
import { describeBrokenStep, noteOnSpec, same, stepOf } from "./spec.js";
import { Tracker, type TrackerSnapshot } from "./tracker.js";

export type RefinementSnapshot = readonly (readonly [id: string, TrackerSnapshot])[];

const MAX_ALTERNATIVES_LISTED = 5;

function alternatives(texts: readonly string[]): string {
  const more = texts.length - MAX_ALTERNATIVES_LISTED;
  return [...texts.slice(0, MAX_ALTERNATIVES_LISTED), ...(more > 0 ? [`${more} more`] : [])].join(
    " or ",
  );
}

export class Refinement {
  sharing: Sharing | undefined = undefined;
  /** By the spec's id. `null` once there can be no further verdict on it. */
  private readonly trackers = new Map<string, Tracker | null>();
  /** The specs whose verdicts have been put off. */
  private readonly waiting = new Map<Tracker, Spec>();

  constructor(private readonly context: ContractContext) {}

  /** A restarted node makes its specs again, and they start afresh. */
  forget({ id }: Spec): void {
    this.waiting.delete(this.trackers.get(id) as Tracker);
    this.trackers.delete(id);
  }

  declareAbstraction(spec: Spec, abstraction: Declaration, act: Act): void {
    const { declarations } = this.context;
    const earlier = declarations.abstractionOf(spec.id);
    this.sharing?.noteUse(`spec ${spec.id}`, act.thread.node.ip);
    if (earlier) {
      const notes = [declarations.noteOn(earlier, "the first is declared here")];
      return this.fail(act, `${preview(spec.name)} already has an abstraction function`, notes);
    }
    declarations.add(abstraction);
    const state = this.abstractState(spec, act);
    if (state === undefined || same(state, spec.initial)) return;
    this.fail(
      act,
      `the abstraction function does not give the initial state of ${preview(spec.name)}`,
      [
        { message: `it gives ${preview(state)}` },
        noteOnSpec(this.context.machine, spec, `the initial state is ${preview(spec.initial)}`),
      ],
    );
  }

  /** Gives the call's slot: the lowest that is free on its node, so that states repeat. */
  call(spec: Spec, op: Value, act: Act): number {
    const { machine } = this.context;
    machine.emit?.({ type: "call", ...act, spec: bytesToText(spec.name), op, origin: act });
    this.sharing?.noteUse(`spec ${spec.id}`, act.thread.node.ip);
    const tracker = this.trackerOf(spec);
    if (!tracker) return 0;
    const { running } = tracker;
    if (running.size >= MAX_OPEN_CALLS) {
      this.giveUp(spec, `more than ${MAX_OPEN_CALLS} of its operations are running at once`);
      return 0;
    }
    let slot = 0;
    while (running.has(slotName(act, slot))) slot++;
    tracker.before = running.size === 0 ? this.abstractState(spec, act) : undefined;
    const call = { slot: slotName(act, slot), op };
    running.set(call.slot, call);
    tracker.log.called(call, act);
    tracker.linearizer.called(call);
    return slot;
  }

  return(spec: Spec, op: Value, slot: number, result: Value, act: Act): void {
    const { machine, plan } = this.context;
    machine.emit?.({ type: "return", ...act, spec: bytesToText(spec.name), op, result });
    plan.coverage.add("completed", spec.name);
    const tracker = this.trackers.get(spec.id);
    const call = tracker?.running.get(slotName(act, slot));
    // A thread that was rolled back to a checkpoint can return from one call twice.
    if (!tracker || !call || !same(call.op, op)) return;
    const { before } = tracker;
    tracker.before = undefined;
    tracker.running.delete(call.slot);
    tracker.log.returned(call, result);
    tracker.linearizer.returned(call, result);
    this.guardingSteps(spec, act, () => {
      if (before !== undefined) this.checkSquare(spec, before, op, result, act);
      this.advance(spec, tracker, plan.settings.world !== "searched", act);
    });
  }

  finish(): void {
    for (const [tracker, spec] of this.waiting) {
      this.guardingSteps(spec, undefined, () => this.advance(spec, tracker, false, undefined));
    }
  }

  snapshot(): RefinementSnapshot {
    return [...this.trackers.keys()]
      .sort()
      .map((id) => [id, this.trackers.get(id)?.snapshot() ?? null]);
  }

  restore(snapshot: RefinementSnapshot): void {
    if (this.trackers.size > 0) this.trackers.clear();
    if (this.waiting.size > 0) this.waiting.clear();
    for (const [id, each] of snapshot) {
      this.trackers.set(id, each && Tracker.restore(this.context.machine.program, each));
    }
  }

  private trackerOf({ id, initial }: Spec): Tracker | null {
    if (!this.trackers.has(id)) {
      const isShared = this.context.visibility.isPartial && parseInt(id) === ROOT_NODE;
      this.trackers.set(id, isShared ? null : Tracker.startingIn(initial));
    }
    return this.trackers.get(id) as Tracker | null;
  }

  private retire(spec: Spec): void {
    this.forget(spec);
    this.trackers.set(spec.id, null);
  }

  private giveUp(spec: Spec, why: string): void {
    this.retire(spec);
    this.context.reporter.cannotCheck(
      `whether ${preview(spec.name)} is linearizable is unknown from here on: ${why}`,
    );
  }

  /** Throws a `Broken`, for `guardingSteps`. */
  private step(spec: Spec, state: Value, op: Value): SpecOutcome[] {
    const outcomes = stepOf(this.context.machine, this.context.sandbox, spec, state, op);
    if (outcomes instanceof Broken) throw outcomes;
    return outcomes;
  }

  private guardingSteps(spec: Spec, act: Act | undefined, work: () => void): void {
    try {
      work();
    } catch (thrown) {
      if (!(thrown instanceof Broken)) throw thrown;
      this.retire(spec);
      this.context.reporter.violate(act, {
        kind: "refinement",
        ...describeBrokenStep(spec, thrown),
      });
    }
  }

  private advance(spec: Spec, tracker: Tracker, mayWait: boolean, act: Act | undefined): void {
    const { linearizer, log } = tracker;
    const step: SpecStep = (state, op) => this.step(spec, state, op);
    const progress = linearizer.advance(step, mayWait);
    if (progress === "fine") {
      if (!linearizer.isUpToDate) return void this.waiting.set(tracker, spec);
      this.waiting.delete(tracker);
      return log.trim();
    }
    if (progress === "too hard") {
      return this.giveUp(
        spec,
        `its overlapping operations have more than ${MAX_WORLDS} orders to try`,
      );
    }
    this.retire(spec);
    const timeline = log.timeline(progress.call, step);
    const diagnostic = this.explain(spec, progress, timeline ? [timelineNote(timeline)] : []);
    this.context.reporter.violate(log.actOf(progress.call) ?? act, diagnostic, { timeline });
  }

  private explain(spec: Spec, { call, allowed, states }: Failure, history: Note[]): Diagnostic {
    const shown = (key: string): string => preview(valueOfKey(this.context.machine.program, key));
    const results = allowed.length > 0 ? `only ${alternatives(allowed.map(shown))}` : "no result";
    const why = `the spec allows ${results} here, where its state is ${alternatives(states.map((each) => preview(each)))}`;
    return {
      kind: "refinement",
      message: `not linearizable: no order of the operations on ${preview(spec.name)} explains \`${preview(call.op)} → ${shown(call.result as string)}\``,
      notes: [noteOnSpec(this.context.machine, spec, why), ...history],
    };
  }

  private checkSquare(spec: Spec, before: Value, op: Value, result: Value, act: Act): void {
    const after = this.abstractState(spec, act);
    if (after === undefined) return;
    const outcomes = this.step(spec, before, op);
    if (outcomes.some((each) => same(each.result, result) && same(each.state, after))) return;
    const allowed = outcomes.map(
      (each) => `${preview(each.result)} with the state ${preview(each.state)}`,
    );
    const { declarations } = this.context;
    this.fail(
      act,
      `\`${preview(op)} → ${preview(result)}\` is no step of ${preview(spec.name)} under its abstraction function`,
      [
        { message: `the abstract state before: ${preview(before)}` },
        { message: `the abstract state after:  ${preview(after)}` },
        noteOnSpec(
          this.context.machine,
          spec,
          `the spec allows ${alternatives(allowed) || "no result"}`,
        ),
        declarations.noteOn(
          declarations.abstractionOf(spec.id) as Declaration,
          "the abstraction function is declared here",
        ),
      ],
    );
  }

  /** `undefined` if there is no abstraction function, or it has no answer. */
  private abstractState(spec: Spec, act: Act): Value | undefined {
    const { declarations, sandbox } = this.context;
    const abstraction = declarations.abstractionOf(spec.id);
    const answer = abstraction && sandbox.call(abstraction, [UNIT]);
    if (answer === UNSEEN) return undefined;
    if (!(answer instanceof Broken)) return answer;
    const notes = [
      ...answer.notes,
      declarations.noteOn(abstraction as Declaration, "it is declared here"),
    ];
    return void this.fail(
      act,
      `the abstraction function of ${preview(spec.name)} ${answer.problem}`,
      notes,
      answer.hint,
    );
  }

  private fail(act: Act | undefined, message: string, notes: readonly Note[], hint?: string): void {
    this.context.reporter.violate(act, { kind: "refinement", message, notes, hint });
  }
}

function slotName({ thread }: Act, slot: number): string {
  return `${thread.node.index} ${slot}`;
}

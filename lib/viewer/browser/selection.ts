/** What the reader has chosen: a filter and a step. The panes follow it. */
import { countBelow } from "../model/bisect.js";
import { Sieve, type Filter } from "../model/filter.js";
import type { Scene } from "../model/scene.js";

export class Selection {
  /** The steps that pass the filter. */
  steps: readonly number[];
  /** Absent only if no step passes. */
  step: number | undefined;
  private readonly sieve: Sieve;
  private readonly listeners = { filter: [] as (() => void)[], step: [] as (() => void)[] };

  constructor(
    readonly scene: Scene,
    public filter: Filter,
  ) {
    this.sieve = new Sieve(scene);
    this.steps = this.sieve.select(filter);
    this.step = this.nearest(scene.focus);
  }

  /** Calls the listener now, and at each change. A new filter counts as a new step too. */
  watch(what: "filter" | "step", listener: () => void): void {
    this.listeners[what].push(listener);
    listener();
  }

  get row(): number {
    return countBelow(this.steps, this.step ?? 0);
  }

  refilter(change: Filter): void {
    this.filter = { ...this.filter, ...change };
    this.steps = this.sieve.select(this.filter);
    this.step = this.nearest(this.step ?? this.scene.focus);
    for (const listener of [...this.listeners.filter, ...this.listeners.step]) listener();
  }

  toggleNode(node: string): void {
    const { nodes = [] } = this.filter;
    this.refilter({
      nodes: nodes.includes(node) ? nodes.filter((each) => each !== node) : [...nodes, node],
    });
  }

  clearFilter(): void {
    this.refilter({ nodes: [], grep: "", causes: false });
  }

  /** Goes to any step, and lifts the filter if that hides it. */
  goTo(step: number | undefined): void {
    if (step === undefined || !(step >= 0 && step < this.scene.stepCount)) return;
    this.step = step;
    if (this.nearest(step) === step) for (const listener of this.listeners.step) listener();
    else
      this.refilter({
        nodes: [],
        grep: "",
        causes: false,
        all: this.filter.all || this.scene.isRoutine(step),
      });
  }

  goToRow(row: number): void {
    this.goTo(this.steps[Math.max(0, Math.min(this.steps.length - 1, row))]);
  }

  /** Goes to the next or previous of the steps shown that passes a test, if there is one. */
  seek(direction: 1 | -1, test: (step: number) => boolean): void {
    const { steps } = this;
    for (let row = this.row + direction; row >= 0 && row < steps.length; row += direction) {
      if (test(steps[row])) return this.goTo(steps[row]);
    }
  }

  private nearest(step: number): number | undefined {
    return this.steps[Math.min(this.steps.length - 1, countBelow(this.steps, step))];
  }
}

/**
 * A model is a loop that makes a choice, and many choices lead to one state. What the loop does
 * from its head to its next choice, such as to check an invariant or to list the successors, would
 * be done again for each. So a step pauses at the head, and the rest is remembered by the node's
 * state there. It is only a cache: the states are the same without it.
 */
import type { Thread } from "../../../interpreter/runtime/thread.js";
import type { NodeImage, NodeTable } from "../storage/node-table.js";
import { grown, TupleTable } from "../storage/tuple-table.js";
import type { Loops } from "./loops.js";
import { SLICE_FUEL, type StepRunner } from "./runner.js";

/** A search mostly comes to states that it has found lately, so starting afresh loses little. */
const MAX_BYTES = 8 * 2 ** 20;

/** A pause takes about as long as this many calls. Once so many are wasted, there are no more. */
const PAUSE_FUEL = 40;
const MAX_WASTED_FUEL = 2 ** 15;

export class Rounds {
  /** The state in which the present step ends, if its pause has found that; else 0. */
  recalled = 0;
  wantsPause = false;
  private heads = new TupleTable();
  /** By head, the state in which the step ends, or 0. */
  private ends = new Uint32Array(1);
  /** What the present step began with, for as long as it may pause. */
  private loaded: NodeImage | undefined = undefined;
  /** Where it has paused, or 0, and after how many operations. */
  private head = 0;
  private operations = 0;
  private meanFuel = 0;
  private sparedFuel = 0;

  constructor(
    private readonly nodes: NodeTable,
    private readonly runner: StepRunner,
    private readonly loops: Loops,
  ) {}

  forget(): void {
    this.heads = new TupleTable();
    this.ends.fill(0);
  }

  /** A step pauses at most once, and without `loaded` not at all. */
  begin(loaded: NodeImage | undefined): void {
    this.loaded = this.sparedFuel > -MAX_WASTED_FUEL ? loaded : undefined;
    this.wantsPause = false;
    this.recalled = this.head = 0;
  }

  /** Only the lone thread of a lone node pauses, since nothing else can affect what it does next. */
  askForPause(): void {
    const { machine, ignoresHeap } = this.runner;
    if (this.loaded?.threads.length !== 1 || machine.nodes.length > 1 || !ignoresHeap) return;
    if (this.loops.firstPlace === undefined) return;
    this.wantsPause = true;
    machine.program.processor.fuel = 0;
  }

  /** Whether the thread must go on. */
  pause({ node }: Thread): boolean {
    const { runner, loaded, loops } = this;
    this.begin(undefined);
    // It may have forked since it was asked.
    if (!runner.ignoresHeap) return true;
    if (this.heads.bytes > MAX_BYTES) this.forget();
    const head = (this.head = this.nodes.keyIn(this.heads, loops.firstPlace!, node, loaded!));
    if (head >= this.ends.length) this.ends = grown(this.ends, head + 1);
    this.operations = runner.operations;
    this.recalled = this.ends[head];
    this.sparedFuel += (this.recalled === 0 ? 0 : this.meanFuel) - PAUSE_FUEL;
    return this.recalled === 0;
  }

  /** Keeps the state that the step has ended in, if it only computed its way back to its choice. */
  remember(end: number): number {
    const { runner, head } = this;
    if (head === 0 || runner.operations !== this.operations || !this.loops.isBackAtFirst)
      return end;
    const fuel = SLICE_FUEL - runner.machine.program.processor.fuel;
    this.meanFuel += (fuel - this.meanFuel) >> 2;
    return (this.ends[head] = end);
  }
}

/** Where a step must end so that it ends at all: when its thread comes round to where it has been. */
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import type { Operation, Thread } from "../../../interpreter/runtime/thread.js";
import { equal } from "../../../interpreter/values/compare.js";
import type { Value } from "../../../interpreter/values/value.js";
import type { NodeImage, NodeTable } from "../storage/node-table.js";
import { SLICE_FUEL } from "./runner.js";

/** Calls further out than this do not tell one `rand` or `sleep` from another. */
const MAX_FRAMES_COMPARED = 12;

/** Saving a node to see whether it repeats may take about a quarter of the time. */
const FUEL_PER_UNIT_SAVED = 64;

/** A stack this deep is growing, not going round. */
const MAX_SAVED_STACK_WORDS = 2 ** 16;

export class Loops {
  /** The fuel that the thread has spent in this step. */
  fuel = 0;
  /** Whether the latest place was the step's first one again. */
  isBackAtFirst = false;
  private readonly places: number[] = [];
  private placeCount = 0;
  private readonly states = new Set<number>();
  private readonly sends: (readonly Value[])[] = [];
  private nextLookAt = 0;

  constructor(
    private readonly program: CompiledProgram,
    private readonly nodes: NodeTable,
  ) {}

  begin(): void {
    this.placeCount = 0;
    this.isBackAtFirst = false;
    if (this.sends.length > 0) this.sends.length = 0;
    if (this.fuel === 0) return;
    this.fuel = this.nextLookAt = 0;
    this.states.clear();
  }

  /**
   * Whether the thread has been at this operation, within the same calls, in this step. So a loop
   * that makes several choices has its states only at the first. A false match costs a state.
   */
  repeatsPlace({ stack }: Thread, { site }: Operation): boolean {
    const { places, program } = this;
    let place = site;
    let left = MAX_FRAMES_COMPARED;
    for (let segment = stack; segment && left > 0; segment = segment.below) {
      const { words } = segment;
      for (let at = segment.cursor; at < words.length && left > 0; left--) {
        const point = words[at] as number;
        place = (Math.imul(place, 0x9e3779b1) + point) & 0x3fffffff;
        at += 1 + program.frameSize(point);
      }
    }
    this.isBackAtFirst = place === this.firstPlace;
    for (let index = 0; index < this.placeCount; index++) if (places[index] === place) return true;
    places[this.placeCount++] = place;
    return false;
  }

  /** Where this step made its first choice, if it has made one. */
  get firstPlace(): number | undefined {
    return this.placeCount > 0 ? this.places[0] : undefined;
  }

  /** The thread passes the next of the places that it passed when this step was last run. */
  retakePlace(): void {
    this.placeCount++;
  }

  /** Whether the thread has sent this very datagram in this step. */
  repeatsSend(operands: readonly Value[]): boolean {
    const meter = { fuel: 0 };
    const isSame = (earlier: readonly Value[]): boolean =>
      earlier.every((operand, index) => equal(meter, operand, operands[index]));
    if (this.sends.some(isSame)) return true;
    this.sends.push(operands);
    return false;
  }

  /** Counts a slice of fuel, and says whether the node has been in this state after another. */
  repeatsState(thread: Thread, loaded: NodeImage | undefined): boolean {
    const { nodes, states } = this;
    this.fuel += SLICE_FUEL;
    if (this.fuel < this.nextLookAt || thread.stackWords > MAX_SAVED_STACK_WORDS) return false;
    const { work } = nodes;
    const state = nodes.save(thread.node, loaded);
    if (states.has(state)) return true;
    states.add(state);
    this.nextLookAt = this.fuel + (nodes.work - work) * FUEL_PER_UNIT_SAVED;
    return false;
  }
}

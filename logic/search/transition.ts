/** An edge of the graph that is searched. */
import type { MessageBatch } from "./network.js";

/** In place of a thread's position. */
export const BOOT = -1;
export const CRASH = -2;
export const CALL = -3;

export interface Move {
  readonly slot: number;
  /** Its position in the node. */
  readonly thread: number;
  /** The message that it receives, or 0. */
  readonly message: number;
  /** What it finds, if it begins by reading the clock. */
  readonly clockMs?: number;
}

/** The threads of a node that a transition has saved, by their new positions. */
export interface ThreadLayout {
  readonly slot: number;
  /** The position that each had, or -1. */
  readonly origins: readonly number[];
  /** The length of its timer by the node's clock; `kept` if it has not stepped since that was set. */
  readonly waitsMs: readonly (number | "kept" | undefined)[];
}

export interface Transition {
  readonly move: Move;
  readonly picks: readonly number[];
  /** The state that it leaves the node in, or 0 if it ends the run. */
  readonly node: number;
  /** A slot and a node, for each other node that it starts or changes. */
  readonly others: readonly number[];
  readonly contracts: number;
  readonly sent: readonly number[];
  readonly batches: readonly MessageBatch[];
  readonly printed: string;
  readonly fails: boolean;
  /** It has drawn from a `rand` of which only some values are tried. */
  readonly isSampled: boolean;
  /** It has made a `constraint` false. */
  readonly isOutOfBounds: boolean;
  /** Only in a search that has timers. */
  readonly layouts: readonly ThreadLayout[] | undefined;
  readonly wasFast: boolean;
  /** If it stands for several in a row. */
  readonly parts?: readonly Transition[];
}

import type { Node } from "../../interpreter/runtime/node.js";
import type { RunOutcome } from "./run-judge.js";

/** Nodes that run something other than the program, such as JavaScript. */
export interface ForeignNodes {
  /** One of them has taken seconds without yielding. */
  readonly isStuck: boolean;
  /** Called once the program's top level has returned or waits, so its contracts are in force. */
  start(): void;
  /** After a crash. False if it is not one of these. */
  restart(node: Node): boolean;
  delivered(ip: string): void;
  /** Calls the simulation's `advance`, in a setting in which they can run. */
  advance(steps: number): Promise<RunOutcome | undefined>;
}

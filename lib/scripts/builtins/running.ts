/** The process whose turn it is. The simulated built-ins are made once, and act on that one. */
import type { ScriptProcess } from "../script-process.js";

let current: ScriptProcess | undefined;

export function setRunning(process: ScriptProcess | undefined): void {
  current = process;
}

export function running(): ScriptProcess {
  if (current) return current;
  throw new Error("a simulated script was called from outside the simulation");
}

/** Who repeats each kind of choices that a trace can hold. */
import type { Replayer } from "./replayer.js";

/** By the `kind` of the choices. */
export const REPLAYERS: ReadonlyMap<string, () => Promise<Replayer>> = new Map([
  ["simulation", async () => (await import("../workers/test-subject.js")).replaySimulation],
  ["search", async () => (await import("./search-replayer.js")).replaySearch],
]);

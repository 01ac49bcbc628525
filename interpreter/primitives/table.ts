import type { Primitive } from "../runtime/primitive.js";
import { ARITHMETIC } from "./arithmetic.js";
import { CONSOLE } from "./console.js";
import { DATA } from "./data.js";
import { HEAP } from "./heap.js";
import { LOCKS } from "./locks.js";
import { SOCKETS } from "./sockets.js";
import { STRINGS } from "./strings.js";
import { THREADS } from "./threads.js";

/** The engine's primitives by name, but for those that the compiler always writes out itself. */
export const PRIMITIVES: ReadonlyMap<string, Primitive> = new Map(
  [ARITHMETIC, STRINGS, DATA, HEAP, LOCKS, SOCKETS, THREADS, CONSOLE]
    .flat()
    .map((primitive) => [primitive.name, primitive]),
);

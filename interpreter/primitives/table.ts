import type { PrimitiveName } from "../core/primitives.js";
import type { Primitive } from "../runtime/primitive.js";
import { ARITHMETIC } from "./arithmetic.js";
import { CONSOLE } from "./console.js";
import { DATA } from "./data.js";
import { DISK } from "./disk.js";
import { HEAP } from "./heap.js";
import { LOCKS } from "./locks.js";
import { SOCKETS } from "./sockets.js";
import { STRINGS } from "./strings.js";
import { THREADS } from "./threads.js";

/** The compiler always writes these out itself. */
type Inlined = "pair" | "inl" | "inr" | "<>";

const BY_NAME: Record<Exclude<PrimitiveName, Inlined>, Primitive> = {
  ...{ ...ARITHMETIC, ...STRINGS, ...DATA, ...HEAP },
  ...{ ...LOCKS, ...SOCKETS, ...THREADS, ...CONSOLE, ...DISK },
};

export const PRIMITIVES: ReadonlyMap<string, Primitive> = new Map(Object.entries(BY_NAME));

/** What the search needs to know of a node's state without running it. */
import { findJam, type Jam } from "./deadlock.js";
import type { Executor } from "./steps/executor.js";
import { awaitedSocket, canStep } from "./steps/waits.js";
import { Recent } from "./storage/recent.js";

const CACHED_PROFILES = 2 ** 16;

export interface Profile {
  /** For each thread, whether it can step without a datagram, and the port it receives at, or 0. */
  readonly threads: readonly { readonly canStep: boolean; readonly port: number }[];
  readonly jam: Jam["kind"] | undefined;
  readonly roots: number;
  readonly definitions: number;
  readonly view: readonly number[];
}

export class Profiles {
  private readonly cached = new Recent<Profile>(CACHED_PROFILES);

  constructor(private readonly executor: Executor) {}

  of(node: number): Profile {
    return this.cached.get(node) ?? this.cached.set(node, this.describe(node));
  }

  private describe(node: number): Profile {
    const { nodes, stage } = this.executor;
    const image = nodes.image(node);
    const { roots, view } = image;
    const threads = stage.load(image).map((thread) => ({
      canStep: canStep(thread),
      port: awaitedSocket(thread)?.address?.port ?? 0,
    }));
    const jam = findJam(roots.node, nodes.holders)?.kind;
    return { threads, jam, roots: roots.id, definitions: roots.definitions, view };
  }
}

import type { Scene } from "./scene.js";

export interface Filter {
  /** Only what happens at these nodes, and to the datagrams on their way to or from them. */
  readonly nodes?: readonly string[];
  /** Only the steps whose description has this text, in either case. */
  readonly grep?: string;
  /** Only the steps that can have led to the failure. */
  readonly causes?: boolean;
  /** Routine steps too: starts, binds, arrivals, and the datagrams of remote calls. */
  readonly all?: boolean;
}

/** A diagram letters JSON without the backslashes that a description has. */
function folded(text: string): string {
  return text.toLowerCase().replaceAll('\\"', '"');
}

/** Chooses the steps to show. It keeps their descriptions, so that typing a search stays quick. */
export class Sieve {
  private readonly descriptions: string[] = [];

  constructor(private readonly scene: Scene) {}

  /** The failure always passes. */
  select({ nodes = [], grep = "", causes, all }: Filter): number[] {
    const { scene } = this;
    const [chosen, needle] = [new Set(nodes), folded(grep)];
    const passes = (step: number): boolean =>
      (all || !scene.isRoutine(step)) &&
      (!causes || scene.isCause(step)) &&
      (chosen.size === 0 || this.concerns(step, chosen)) &&
      (needle === "" || (this.descriptions[step] ??= this.describe(step)).includes(needle));
    const steps: number[] = [];
    for (let step = 0; step < scene.stepCount; step++) {
      if (!scene.eventAt(step) || passes(step)) steps.push(step);
    }
    return steps;
  }

  private describe(step: number): string {
    return folded(`${this.scene.sentence(step)}\n${this.scene.eventAt(step)?.type}`);
  }

  private concerns(step: number, nodes: ReadonlySet<string>): boolean {
    const { scene } = this;
    const flight = scene.flights.at[step];
    if (flight && scene.isOfNetwork(step)) return nodes.has(flight.from) || nodes.has(flight.to);
    const node = scene.nodeAt(step);
    return node === undefined || nodes.has(node);
  }
}

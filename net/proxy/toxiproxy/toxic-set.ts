import type { FaultRule } from "../../faults/resolve.js";
import type { NamedProxy } from "../named-proxy.js";
import { ApiError } from "./api-error.js";
import { rulesOf, type Toxic } from "./toxics.js";

export const MAX_TOXICS = 64;

/** The toxics of one proxy. Each keeps its rules, and so its state, while the others change. */
export class ToxicSet {
  private readonly entries = new Map<string, { toxic: Toxic; rules: readonly FaultRule[] }>();

  constructor(private readonly proxy: NamedProxy) {}

  all(): Toxic[] {
    return [...this.entries.values()].map(({ toxic }) => toxic);
  }

  get(name: string): Toxic {
    const entry = this.entries.get(name);
    if (!entry) throw new ApiError(404, "toxic not found");
    return entry.toxic;
  }

  add(toxic: Toxic): Toxic {
    if (this.entries.has(toxic.name)) throw new ApiError(409, "toxic already exists");
    if (this.entries.size >= MAX_TOXICS) {
      throw new ApiError(400, `the limit is ${MAX_TOXICS} toxics for each proxy`);
    }
    return this.put(toxic);
  }

  put(toxic: Toxic): Toxic {
    this.entries.set(toxic.name, { toxic, rules: rulesOf(toxic) });
    this.apply();
    return toxic;
  }

  remove(toxics: readonly Toxic[]): void {
    for (const { name } of toxics) this.entries.delete(name);
    this.apply();
  }

  private apply(): void {
    this.proxy.setExtraRules([...this.entries.values()].flatMap(({ rules }) => rules));
  }
}

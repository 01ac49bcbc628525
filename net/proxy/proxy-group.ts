import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { idleFaultWarnings } from "../faults/idle-faults.js";
import type { Faults } from "../faults/resolve.js";
import { NamedProxy, type ProxyRoute, type ProxySettings, type ProxyStats } from "./named-proxy.js";

export const MAX_PROXIES = 256;

/** The proxies of one process, by name. All start with the same faults. */
export class ProxyGroup {
  private readonly proxies = new Map<string, NamedProxy>();

  constructor(
    private faults: Faults,
    private readonly settings: ProxySettings,
  ) {}

  get(name: string): NamedProxy | undefined {
    return this.proxies.get(name);
  }

  all(): NamedProxy[] {
    return [...this.proxies.values()];
  }

  async add(name: string, route: ProxyRoute, enabled: boolean): Promise<NamedProxy> {
    if (this.proxies.size >= MAX_PROXIES) {
      throw usageError(`the limit is ${MAX_PROXIES} proxies`);
    }
    const proxy = new NamedProxy(name, route, this.faults, this.settings);
    await proxy.configure(route, enabled);
    this.proxies.set(name, proxy);
    return proxy;
  }

  async remove(proxy: NamedProxy): Promise<void> {
    this.proxies.delete(proxy.name);
    await proxy.close();
  }

  setFaults(faults: Faults): void {
    this.faults = faults;
    for (const proxy of this.all()) proxy.setFaults(faults);
  }

  stats(): ProxyStats[] {
    return this.all().map((proxy) => proxy.stats());
  }

  /** The counts stay readable. */
  async close(): Promise<void> {
    const acted = new Set(this.all().flatMap((proxy) => [...proxy.acted]));
    if (this.proxies.size > 0)
      idleFaultWarnings(this.faults, acted).forEach((message) => this.settings.onWarning(message));
    await Promise.all(this.all().map((proxy) => proxy.close()));
  }
}

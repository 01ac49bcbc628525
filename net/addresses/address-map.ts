import type { Address } from "../../interpreter/values/value.js";

/** A map by address that builds no key, since it is consulted for every datagram. */
export class AddressMap<T> {
  private readonly byIp = new Map<string, Map<number, T>>();
  size = 0;

  get({ ip, port }: Address): T | undefined {
    return this.byIp.get(ip)?.get(port);
  }

  set({ ip, port }: Address, item: T): T {
    let byPort = this.byIp.get(ip);
    if (!byPort) this.byIp.set(ip, (byPort = new Map()));
    if (!byPort.has(port)) this.size++;
    byPort.set(port, item);
    return item;
  }

  delete({ ip, port }: Address): void {
    const byPort = this.byIp.get(ip);
    if (!byPort?.delete(port)) return;
    this.size--;
    if (byPort.size === 0) this.byIp.delete(ip);
  }

  clear(): void {
    this.byIp.clear();
    this.size = 0;
  }

  *values(): IterableIterator<T> {
    for (const byPort of this.byIp.values()) yield* byPort.values();
  }
}

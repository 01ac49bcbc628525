import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import { FaultInjector } from "../faults/injector.js";
import { sumCounts, type Counts, type LinkCounts } from "../faults/link-counts.js";
import type { Faults, Period, FaultRule } from "../faults/resolve.js";
import { SeededRandom } from "../random/seeded-random.js";
import { Relay, type RelayCounts } from "./relay.js";
import {
  arrivesAt,
  parseHostPort,
  reachable,
  resolveAddress,
  type HostPort,
} from "./socket-address.js";
import { isIP } from "node:net";

/** What all the proxies of one process have in common. */
export interface ProxySettings {
  readonly seed: number;
  readonly idleTimeoutMs: number;
  readonly maxClients: number;
  readonly onWarning: (message: string) => void;
}

export interface ProxyRoute {
  readonly listen: HostPort;
  /** Its host is still a name if that could not be looked up yet. */
  readonly upstream: HostPort;
  readonly givenUpstream: string;
}

/** How often a name that could not be looked up is tried again. */
const LOOKUP_EVERY_MS = 1000;

export interface ProxyStats extends RelayCounts {
  readonly name: string;
  readonly listen: string;
  readonly upstream: string;
  /** A proxy that is not enabled has no socket. */
  readonly enabled: boolean;
  /** The clients that are remembered now. */
  readonly clients: number;
  readonly links: LinkCounts[];
  readonly total: Counts;
}

export function formatAddress({ host, port }: HostPort): string {
  return formatHostPort(host, port);
}

/** A name comes from a request, and must not be able to forge a line of a report. */
export function oneLine(name: string): string {
  return name.replaceAll("\n", "\\n");
}

function refuseLoop({ listen, upstream }: ProxyRoute): void {
  if (!arrivesAt(upstream, listen)) return;
  const message = `the upstream ${formatAddress(upstream)} is the proxy's own address`;
  throw usageError(message, "listen on another port");
}

export async function resolveRoute(
  listen: string | number,
  upstream: string | number,
  mayResolveLater = false,
): Promise<ProxyRoute> {
  const near = parseHostPort(listen, "the listen address");
  const named = parseHostPort(upstream, "the upstream address", 1);
  const far = await resolveAddress(named).catch((error) =>
    mayResolveLater ? named : Promise.reject(error),
  );
  const route = {
    listen: await resolveAddress(near),
    upstream: { ...far, host: reachable(far.host) },
    givenUpstream:
      typeof upstream === "string" && upstream.includes(":") ? upstream : formatAddress(named),
  };
  refuseLoop(route);
  return route;
}

function postpone<Timed extends Period>(list: readonly Timed[], byMs: number): Timed[] {
  return list.map((item) => ({ ...item, startMs: item.startMs + byMs, endMs: item.endMs + byMs }));
}

/** One proxy. It keeps its faults and counts while it is disabled or moved. */
export class NamedProxy {
  private readonly injector: FaultInjector;
  private readonly counts: RelayCounts = { expired: 0, evicted: 0, strays: 0, errors: 0 };
  private readonly warnedCodes = new Set<string | undefined>();
  private extraRules: readonly FaultRule[] = [];
  private relay: Relay | undefined = undefined;
  private lookup: NodeJS.Timeout | undefined = undefined;
  private streams = 0;

  /** It starts disabled. */
  constructor(
    readonly name: string,
    public route: ProxyRoute,
    private faults: Faults,
    private readonly settings: ProxySettings,
  ) {
    this.injector = new FaultInjector(faults, this.nextRandom());
  }

  get enabled(): boolean {
    return this.relay !== undefined;
  }

  /** The paths of the present plan's entries that have acted. */
  get acted(): ReadonlySet<string> {
    return this.injector.acted;
  }

  /** Port 0 matches whichever port the system chose. */
  follows({ listen, upstream }: ProxyRoute): boolean {
    const own = this.route;
    return (
      formatAddress(upstream) === formatAddress(own.upstream) &&
      listen.host === own.listen.host &&
      (listen.port === 0 || listen.port === own.listen.port)
    );
  }

  /** If the new address cannot be bound, the proxy goes back to the old one. */
  async configure(route: ProxyRoute, enabled: boolean): Promise<void> {
    const before = { route: this.route, enabled: this.enabled };
    const moves = !this.follows(route);
    if (moves || !enabled) await this.close();
    this.route = moves ? route : { ...this.route, givenUpstream: route.givenUpstream };
    try {
      if (enabled && !this.enabled) await this.open();
    } catch (error) {
      this.route = before.route;
      if (before.enabled) await this.open();
      throw error;
    }
  }

  /** The times in `faults` count from now. */
  setFaults(faults: Faults): void {
    const { elapsedMs } = this.injector;
    this.injector.acted.clear();
    const rules = postpone(faults.rules, elapsedMs);
    this.faults = { ...faults, rules, cuts: postpone(faults.cuts, elapsedMs) };
    this.setExtraRules(this.extraRules);
  }

  /** Rules that act after those of the plan. */
  setExtraRules(rules: readonly FaultRule[]): void {
    this.extraRules = rules.map((rule) => Object.assign(rule, { path: "toxic" }));
    this.injector.change({ ...this.faults, rules: [...this.faults.rules, ...rules] });
  }

  stats(): ProxyStats {
    const links = this.injector.links.snapshot();
    return {
      name: this.name,
      listen: formatAddress(this.route.listen),
      upstream: formatAddress(this.route.upstream),
      enabled: this.enabled,
      clients: this.relay?.clients ?? 0,
      ...this.counts,
      links,
      total: sumCounts(links),
    };
  }

  async close(): Promise<void> {
    const { relay } = this;
    this.relay = undefined;
    clearTimeout(this.lookup);
    await relay?.close();
  }

  private async open(): Promise<void> {
    const isResolved = isIP(this.route.upstream.host) !== 0;
    this.relay = await Relay.open({
      listen: this.route.listen,
      upstream: isResolved ? this.route.upstream : undefined,
      idleTimeoutMs: this.settings.idleTimeoutMs,
      maxClients: this.settings.maxClients,
      injector: this.injector,
      counts: this.counts,
      nextRandom: () => this.nextRandom(),
      onError: (error) => this.warnOnce(error),
    });
    this.route = { ...this.route, listen: this.relay.address };
    if (isResolved) return;
    this.settings.onWarning(
      `proxy ${JSON.stringify(this.name)} drops datagrams until ${this.route.upstream.host} can be looked up`,
    );
    this.lookUpLater(this.relay);
  }

  private lookUpLater(relay: Relay): void {
    const lookUp = async (): Promise<void> => {
      const route = await resolveRoute(
        formatAddress(this.route.listen),
        this.route.givenUpstream,
      ).catch(() => undefined);
      if (relay !== this.relay) return;
      if (route) relay.upstream = (this.route = route).upstream;
      else this.lookUpLater(relay);
    };
    this.lookup = setTimeout(lookUp, LOOKUP_EVERY_MS).unref();
  }

  /** Streams go by order of arrival, not by port, because clients' ports differ from run to run. */
  private nextRandom(): SeededRandom {
    return new SeededRandom(this.settings.seed, this.streams++);
  }

  private warnOnce({ code, message }: NodeJS.ErrnoException): void {
    if (this.warnedCodes.has(code)) return;
    this.warnedCodes.add(code);
    const reason = code === "EMSGSIZE" ? `it is too large for the far side (${message})` : message;
    this.settings.onWarning(`proxy ${oneLine(this.name)} lost a datagram: ${reason}`);
  }
}

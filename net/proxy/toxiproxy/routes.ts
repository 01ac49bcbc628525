/** Toxiproxy's routes, apart from HTTP itself. */
import { formatAddress, resolveRoute, type NamedProxy, type ProxyRoute } from "../named-proxy.js";
import type { ProxyGroup } from "../proxy-group.js";
import { ApiError } from "./api-error.js";
import { BodyReader, type ProxyFields } from "./bodies.js";
import { ToxicSet } from "./toxic-set.js";
import { createToxic, updateToxic, type Toxic } from "./toxics.js";

export type Reply = readonly [status: number, body?: unknown];

/** By method. `body` parses the request's JSON, which not every route has. */
export type Handlers = Readonly<Record<string, (body: () => unknown) => Reply | Promise<Reply>>>;

interface Wanted {
  readonly name: string;
  readonly route: ProxyRoute;
  readonly enabled: boolean;
}

async function readWanted({
  name,
  listen,
  upstream,
  enabled = true,
}: ProxyFields): Promise<Wanted> {
  if (!name) throw new ApiError(400, "missing required field: name");
  if (!upstream) throw new ApiError(400, "missing required field: upstream");
  return { name, route: await resolveRoute(listen || 0, upstream, true), enabled };
}

export class Routes {
  private readonly read: BodyReader;
  private readonly toxicSets = new WeakMap<NamedProxy, ToxicSet>();

  constructor(
    private readonly group: ProxyGroup,
    private readonly version: string,
    warn: (message: string) => void,
  ) {
    this.read = new BodyReader(warn);
  }

  /** As a request to `/populate` would. `name` is that of the file. */
  async load(config: unknown, name: string): Promise<void> {
    await this.populate(this.read.proxies(config, `${name} is no list of proxies`));
  }

  /** `path` is the decoded segments. */
  find(path: readonly string[]): Handlers {
    const [, proxyName, , toxicName] = path;
    const shape = path.map((segment, index) => (index % 2 === 1 ? "*" : segment));
    switch (shape.join(" ")) {
      case "version":
        return { GET: () => [200, { version: this.version }] };
      case "stats":
        return { GET: () => [200, { proxies: this.group.stats() }] };
      case "reset":
        return { POST: () => this.reset() };
      case "populate":
        return { POST: (body) => this.populate(this.read.proxies(body())) };
      case "proxies":
        return { GET: () => this.list(), POST: (body) => this.create(this.read.proxy(body())) };
      case "proxies *":
        return this.proxyHandlers(this.proxy(proxyName));
      case "proxies * stats":
        return { GET: () => [200, this.proxy(proxyName).stats()] };
      case "proxies * toxics":
        return this.toxicListHandlers(this.toxicsOf(this.proxy(proxyName)));
      case "proxies * toxics *": {
        const toxics = this.toxicsOf(this.proxy(proxyName));
        return this.toxicHandlers(toxics, toxics.get(toxicName));
      }
      default:
        throw new ApiError(404, "route not found");
    }
  }

  private proxyHandlers(proxy: NamedProxy): Handlers {
    const update = async (body: () => unknown): Promise<Reply> => {
      const { listen, upstream, enabled = proxy.enabled } = this.read.proxy(body());
      const route = await resolveRoute(
        listen || formatAddress(proxy.route.listen),
        upstream || proxy.route.givenUpstream,
        true,
      );
      await proxy.configure(route, enabled);
      return [200, this.describe(proxy)];
    };
    return {
      GET: () => [200, this.describe(proxy)],
      POST: update,
      PATCH: update,
      DELETE: () => this.group.remove(proxy).then(() => [204]),
    };
  }

  private toxicListHandlers(toxics: ToxicSet): Handlers {
    return {
      GET: () => [200, toxics.all()],
      POST: (body) => [200, toxics.add(createToxic(this.read.toxic(body())))],
    };
  }

  private toxicHandlers(toxics: ToxicSet, toxic: Toxic): Handlers {
    const update = (body: () => unknown): Reply => [
      200,
      toxics.put(updateToxic(toxic, this.read.toxic(body()))),
    ];
    const remove = (): Reply => {
      toxics.remove([toxic]);
      return [204];
    };
    return { GET: () => [200, toxic], POST: update, PATCH: update, DELETE: remove };
  }

  private list(): Reply {
    return [200, Object.fromEntries(this.group.all().map((p) => [p.name, this.describe(p)]))];
  }

  private async create(fields: ProxyFields): Promise<Reply> {
    const { name, route, enabled } = await readWanted(fields);
    if (this.group.get(name)) throw new ApiError(409, "proxy already exists");
    return [201, this.describe(await this.group.add(name, route, enabled))];
  }

  /** Checks every entry before it changes anything. A proxy that stays put is left as it is. */
  private async populate(list: readonly ProxyFields[]): Promise<Reply> {
    const proxies = [];
    for (const { name, route, enabled } of await Promise.all(list.map(readWanted))) {
      const proxy = this.group.get(name) ?? (await this.group.add(name, route, enabled));
      if (!proxy.follows(route)) {
        await proxy.configure(route, enabled);
        this.clearToxics(proxy);
      }
      proxies.push(this.describe(proxy));
    }
    return [201, { proxies }];
  }

  private async reset(): Promise<Reply> {
    for (const proxy of this.group.all()) this.clearToxics(proxy);
    for (const proxy of this.group.all()) await proxy.configure(proxy.route, true);
    return [204];
  }

  private clearToxics(proxy: NamedProxy): void {
    const toxics = this.toxicsOf(proxy);
    toxics.remove(toxics.all());
  }

  private proxy(name: string): NamedProxy {
    const proxy = this.group.get(name);
    if (!proxy) throw new ApiError(404, "proxy not found");
    return proxy;
  }

  private toxicsOf(proxy: NamedProxy): ToxicSet {
    let toxics = this.toxicSets.get(proxy);
    if (!toxics) this.toxicSets.set(proxy, (toxics = new ToxicSet(proxy)));
    return toxics;
  }

  private describe(proxy: NamedProxy): object {
    const { name, route, enabled } = proxy;
    const [listen, upstream] = [formatAddress(route.listen), route.givenUpstream];
    return { name, listen, upstream, enabled, toxics: this.toxicsOf(proxy).all() };
  }
}

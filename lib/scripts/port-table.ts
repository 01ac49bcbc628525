/** The UDP of one script's operating system: which socket has a port, and where a datagram goes. */
import { isIP } from "node:net";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { MAX_BODY_BYTES } from "../../interpreter/values/address.js";
import { systemError } from "./builtins/errors.js";
import type { ScriptProcess } from "./script-process.js";

/** Linux's range. */
const FIRST_EPHEMERAL_PORT = 32768;
const EPHEMERAL_PORTS = 28232;

export interface Peer {
  readonly address: string;
  readonly port: number;
}

/** What the kernel knows of a socket. */
export interface Binding {
  readonly family: number;
  readonly reuses: boolean;
  readonly groups: Set<string>;
  address: string;
  port: number;
  peer: Peer | undefined;
  mayBroadcast: boolean;
  hearsOwnMulticast: boolean;
  /** Where the script listens for its messages, if that is known. */
  listenerAt: Span | undefined;
  receive(body: Buffer, from: Peer): void;
}

export const isWildcard = (address: string): boolean => address === "0.0.0.0" || address === "::";
export const isMulticast = (address: string): boolean =>
  /^(2(2[4-9]|3\d)\.|ff[\da-f]{2}:)/i.test(address);
/** Every network is taken to be a /24. */
const isBroadcast = (address: string): boolean => address.endsWith(".255");
const isLoopback = (address: string): boolean => address.startsWith("127.") || address === "::1";
const unmapped = (address: string): string => address.replace(/^::ffff:(?=\d+\.)/i, "");

export class PortTable {
  private readonly bindings = new Map<number, Binding[]>();
  private ephemeralCount: number | undefined = undefined;

  constructor(private readonly process: ScriptProcess) {}

  /** Of the oldest open socket. */
  get listenerAt(): Span | undefined {
    return [...this.bindings.values()][0]?.[0].listenerAt;
  }

  bind(binding: Binding, address: string, port: number): Error | undefined {
    const { process, bindings } = this;
    const own = process.host.network.ownAddress;
    const isLocal = isWildcard(address) || isLoopback(address) || unmapped(address) === own;
    if (isIP(address) !== binding.family || binding.port !== 0)
      return systemError("EINVAL", "bind", address, port);
    if (!isLocal && !isMulticast(address) && !isBroadcast(address))
      return systemError("EADDRNOTAVAIL", "bind", address, port);
    const overlaps = (other: Binding): boolean =>
      !(other.reuses && binding.reuses) &&
      (other.address === address || [other.address, address].some(isWildcard)) &&
      (other.family === binding.family || [other.address, address].includes("::"));
    const chosen = port || this.ephemeralPort();
    const others = bindings.get(chosen) ?? [];
    if (chosen === 0 || others.some(overlaps))
      return systemError("EADDRINUSE", "bind", address, port);
    [binding.address, binding.port] = [address, chosen];
    bindings.set(chosen, [binding, ...others]);
    if (!isLoopback(address) || address === own)
      process.perform({ type: "bind", port: chosen, at: process.here() });
    return undefined;
  }

  release(binding: Binding): void {
    const { port } = binding;
    const others = this.bindings.get(port)?.filter((each) => each !== binding) ?? [];
    if (others.length > 0) return void this.bindings.set(port, others);
    if (this.bindings.delete(port)) this.process.perform({ type: "close", port });
  }

  /** The address from which a socket reaches that one. */
  sourceFor({ address }: Binding, target: string): string {
    if (!isWildcard(address)) return address;
    return isLoopback(target)
      ? isIP(target) === 6
        ? "::1"
        : "127.0.0.1"
      : this.process.host.network.ownAddress;
  }

  send(
    binding: Binding,
    body: Buffer,
    to: Peer,
    at: Span | undefined,
  ): Parameters<typeof systemError>[0] | undefined {
    const { process } = this;
    const { network } = process.host;
    if (isIP(to.address) !== binding.family) return "EINVAL";
    if (body.length > MAX_BODY_BYTES) return "EMSGSIZE";
    const address = isWildcard(to.address) ? "127.0.0.1" : unmapped(to.address);
    if (isBroadcast(address) && !binding.mayBroadcast) return "EACCES";
    const from = { address: this.sourceFor(binding, address), port: binding.port };
    const isGroup = isBroadcast(address) || isMulticast(address);
    const local = isGroup || isLoopback(address) ? this.receivers(address, to.port, from) : [];
    if (binding.hearsOwnMulticast || !isMulticast(address))
      for (const each of local) process.later(() => each.receive(Buffer.from(body), from));
    if (local.length > 0 && !isGroup) return undefined;
    const target = { ip: network.nameAt(address), port: to.port };
    process.perform({
      type: "send",
      from: binding.port,
      to: target,
      isGroup,
      body: body.toString("latin1"),
      at,
    });
    return undefined;
  }

  /** All that hear a broadcast or a multicast; of any other datagram, the newest socket that fits. */
  receivers(address: string, port: number, from: Peer): Binding[] {
    const fitting = (this.bindings.get(port) ?? []).filter(
      ({ address: own, family, peer, groups }) =>
        (own === "::" ||
          (isWildcard(own) && isIP(address) === family) ||
          unmapped(own) === address) &&
        (!peer || (peer.port === from.port && unmapped(peer.address) === from.address)) &&
        (!isMulticast(address) || groups.has(address)),
    );
    return isMulticast(address) || isBroadcast(address) ? fitting : fitting.slice(0, 1);
  }

  /** A restarted script gets other ports, as it would from a kernel. 0 if none is free. */
  private ephemeralPort(): number {
    this.ephemeralCount ??= 1000 * this.process.host.restarts;
    for (let tried = 0; tried < EPHEMERAL_PORTS; tried++) {
      const port = FIRST_EPHEMERAL_PORT + (this.ephemeralCount++ % EPHEMERAL_PORTS);
      if (!this.bindings.has(port)) return port;
    }
    return 0;
  }
}

/** `--net local`: every socket is on loopback, and no route leads anywhere else. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { formatAddress } from "../../interpreter/values/address.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { Address } from "../../interpreter/values/value.js";
import { bindErrorCode, type UdpSocket } from "../udp/udp-socket.js";
import { AddressMap } from "./address-map.js";
import { LOOPBACK, loopbackHost, type Addressing, type Route } from "./addressing.js";
import { isLive, type RegistryEntry, type Registry } from "./registry.js";

/** How long an answer from the registry is trusted: less than a process takes to restart. */
const FRESH_MS = 20;

/** Past this many remembered peers, all are forgotten and looked up again. */
const MAX_REMEMBERED = 65_536;

interface Remembered<T> {
  readonly answer: T;
  readonly untilMs: number;
}

class Recent<T> {
  private readonly answers = new AddressMap<Remembered<T>>();

  constructor(private readonly lookUp: (address: Address) => T) {}

  get(address: Address): T {
    const known = this.answers.get(address);
    if (known && performance.now() < known.untilMs) return known.answer;
    return this.set(address, this.lookUp(address));
  }

  set(address: Address, answer: T): T {
    if (this.answers.size >= MAX_REMEMBERED) this.answers.clear();
    return this.answers.set(address, { answer, untilMs: performance.now() + FRESH_MS }).answer;
  }
}

function inUse(address: Address, by: RegistryEntry | undefined): AnerisError {
  const place =
    address.port === SERVICE_PORT
      ? `${bytesToText(address.ip)} for remote calls`
      : formatAddress(address);
  return new AnerisError({
    kind: "environment",
    message: `cannot listen on ${place}: the port is in use${by ? ` by process ${by.pid}` : ""}`,
    hint: "stop that node, or keep the two apart with --network NAME",
  });
}

export class LocalAddressing implements Addressing {
  private readonly routes = new Recent((address) => this.findRoute(address));
  private readonly senders = new Recent((real) => this.findSender(real));
  private readonly own = new AddressMap<Route & { readonly real: Address }>();
  private readonly ownByReal = new AddressMap<Address>();

  /** Without a registry the network is private: only this process's sockets have names in it. */
  constructor(private readonly registry: Registry | undefined) {}

  async open(address: Address, bindAt: (real: Address) => Promise<UdpSocket>): Promise<UdpSocket> {
    const claim = this.registry?.claimOn(address);
    const socket = await this.bindFor(address, claim, bindAt);
    const real = { ip: socket.host, port: socket.port };
    try {
      if (this.registry?.publish(address, real, claim) === false) {
        throw inUse(address, this.registry.claimOn(address));
      }
    } catch (error) {
      await socket.close();
      throw error;
    }
    this.own.set(address, { real, mayAppear: false });
    this.ownByReal.set(real, address);
    return socket;
  }

  withdraw(address: Address): void {
    const real = this.own.get(address)?.real;
    if (!real) return;
    this.registry?.withdraw(address, real);
    this.own.delete(address);
    this.ownByReal.delete(real);
  }

  route(address: Address): Route {
    return this.own.get(address) ?? this.routes.get(address);
  }

  identify(real: Address): Address {
    return this.ownByReal.get(real) ?? this.senders.get(real);
  }

  private async bindFor(
    address: Address,
    claim: RegistryEntry | undefined,
    bindAt: (real: Address) => Promise<UdpSocket>,
  ): Promise<UdpSocket> {
    // A free port proves a claim dead, even where its process id has been used again.
    if (claim && isLive(claim)) {
      return bindAt(claim.real).catch(() => Promise.reject(inUse(address, claim)));
    }
    const anyPort = { ip: LOOPBACK, port: 0 };
    const ip = loopbackHost(address.ip);
    if (ip === undefined) return bindAt(anyPort);
    // A privileged port, or a loopback address that this system lacks, still works as a name.
    return bindAt({ ip, port: address.port }).catch((error: unknown) =>
      bindErrorCode(error) === "EADDRINUSE" ? Promise.reject(error) : bindAt(anyPort),
    );
  }

  private findRoute(address: Address): Route {
    const claim = this.registry?.claimOn(address);
    if (claim && isLive(claim)) return { real: claim.real, mayAppear: false };
    const ip = address.port === SERVICE_PORT ? undefined : loopbackHost(address.ip);
    return { real: ip === undefined ? undefined : { ip, port: address.port }, mayAppear: true };
  }

  /** A sender has just shown where it is, which may be news after a restart. */
  private findSender(real: Address): Address {
    const entry = this.registry?.senderAt(real);
    const address = entry?.logical ?? real;
    if (loopbackHost(real.ip) && (!entry || isLive(entry))) {
      this.routes.set(address, { real, mayAppear: false });
    }
    return address;
  }
}

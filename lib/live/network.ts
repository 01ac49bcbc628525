/** Chooses and opens the real network of a node or system, and counts what crosses it. */
import { networkInterfaces } from "node:os";
import { hashText } from "../../net/addresses/hash-text.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { formatAddress } from "../../interpreter/values/address.js";
import type { Address, Datagram } from "../../interpreter/values/value.js";
import { AddressMap } from "../../net/addresses/address-map.js";
import { loopbackHost, type Addressing } from "../../net/addresses/addressing.js";
import { checkCluster, type Cluster } from "../../net/addresses/cluster.js";
import type { Traffic } from "../../net/live/live-run.js";
import type { Receiver, Transport } from "../../net/live/transport.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import { readJsonFile } from "../files/json-file.js";
import { addressToJs, messageToJs, type DropReason, type NodeEvent } from "../bridge/events.js";
import type { NodeOptions } from "../options/run-options.js";
import type { RunTracer } from "./run-tracer.js";
import type { ContractMonitor } from "./contract-monitor.js";
import type { FaultyTransport } from "../../net/live/faulty-transport.js";

const DEFAULT_NETWORK = "default";

export interface TrafficCounts extends Traffic {
  /** Lost on this side of the wire, or to injected faults or a contract. Losses beyond are not seen. */
  readonly dropped: Record<DropReason, number>;
}

function isOwnAddress(ip: string | undefined): boolean {
  if (ip === undefined || loopbackHost(ip)) return false;
  const interfaces = Object.values(networkInterfaces()).flat();
  return interfaces.some((each) => each?.address === ip);
}

function readCluster(cluster: NodeOptions["cluster"]): Cluster | undefined {
  if (typeof cluster === "string") return checkCluster(readJsonFile(cluster), cluster);
  return cluster && checkCluster(cluster, "the cluster");
}

/** Opens nothing, and loads no networking code, until the first bind. */
export class HostedNetwork implements Transport {
  readonly cluster: Cluster | undefined;
  readonly net: "local" | "host";
  readonly traffic: TrafficCounts = {
    sent: 0,
    received: 0,
    dropped: { unreachable: 0, overflow: 0, refused: 0, fault: 0, contract: 0 },
  };
  /** The addresses at which JavaScript code has sockets. */
  readonly peers = new AddressMap<true>();
  /** Present once there is a contract to check. */
  contractMonitor: ContractMonitor | undefined;
  /** Present if the run is being traced. */
  tracer: RunTracer | undefined;
  private opening: Promise<Transport> | undefined;
  private transport: Transport | undefined;
  private faulty: FaultyTransport | undefined;
  private readonly everBound = new AddressMap<true>();
  private hasWarnedOfAbsence = false;
  /** Closing loses whatever still waits. */
  private isClosing = false;
  private hasWarnedOfDisk = false;

  /** A private network has no names outside this process. */
  constructor(
    private readonly options: NodeOptions,
    private readonly seed: number,
    readonly isPrivate: boolean,
  ) {
    this.cluster = readCluster(options.cluster);
    this.net = options.net ?? (this.cluster || isOwnAddress(options.ip) ? "host" : "local");
  }

  /** Finds the mistakes in a cluster, fault plan or protocol before any program runs. */
  async prepare(): Promise<void> {
    if (this.cluster || this.options.faults) await this.open();
    if (this.options.protocols || this.options.strict) await this.guard();
  }

  async guard(): Promise<ContractMonitor> {
    const { ContractMonitor } = await import("./contract-monitor.js");
    return (this.contractMonitor ??= new ContractMonitor(this, this.options));
  }

  wants(type: NodeEvent["type"]): boolean {
    const { onEvent, events } = this.options;
    return onEvent !== undefined && (events?.includes(type) ?? true);
  }

  report(event: NodeEvent): void {
    if (this.wants(event.type)) this.options.onEvent?.(event);
  }

  /** Says it once, however many runs a node has. */
  warnOfVolatileDisk(): void {
    if (this.hasWarnedOfDisk) return;
    this.hasWarnedOfDisk = true;
    const message =
      "`Disk` is kept in memory, and is lost when this run ends; --data-dir makes it last";
    this.report({ type: "warning", message });
  }

  readonly lost = (datagram: Datagram, reason: DropReason): void => {
    this.traffic.dropped[reason]++;
    this.tracer?.lost(datagram, reason);
    if (this.wants("drop")) this.report({ type: "drop", reason, ...messageToJs(datagram) });
    // Whoever sent it to an address that this system never bound can have meant no other process.
    const isAstray =
      this.isPrivate && !this.hasWarnedOfAbsence && !this.everBound.get(datagram.dst);
    if (reason === "unreachable" && (isAstray || (!this.hasWarnedOfAbsence && !this.isClosing)))
      this.warnOfAbsence(datagram.dst);
  };

  async bind(address: Address, receive: Receiver): Promise<void> {
    if (this.isPrivate) this.everBound.set(address, true);
    await (
      await this.open()
    ).bind(address, (datagram, isOwn) => {
      if (this.contractMonitor?.admits(datagram, isOwn) !== false) receive(datagram, isOwn);
    });
  }

  send(datagram: Datagram): void {
    this.transport?.send(datagram);
  }

  async release(address: Address): Promise<void> {
    await this.transport?.release(address);
  }

  async drained(): Promise<void> {
    await this.transport?.drained();
  }

  async close(): Promise<void> {
    this.isClosing = true;
    for (const message of this.faulty?.warnings ?? []) this.report({ type: "warning", message });
    this.faulty = undefined;
    await (await this.opening?.catch(() => undefined))?.close();
  }

  /** A client whose server is not there would otherwise retry in silence. */
  private warnOfAbsence(address: Address): void {
    // Remote calls say so themselves.
    if (address.port === SERVICE_PORT) return;
    this.hasWarnedOfAbsence = true;
    const message = `a datagram for ${formatAddress(address)} was lost: is anything listening there?`;
    this.report({ type: "warning", message });
  }

  private open(): Promise<Transport> {
    return (this.opening ??= this.stack().then((transport) => (this.transport = transport)));
  }

  private async stack(): Promise<Transport> {
    const { UdpTransport } = await import("../../net/live/udp-transport.js");
    const udp = new UdpTransport(await this.addressing(), {
      lost: this.lost,
      listening: (address, real) =>
        this.report({
          type: "listening",
          address: addressToJs(address),
          real: addressToJs(real),
          net: this.net,
        }),
    });
    const { faults } = this.options;
    if (!faults) return udp;
    const { FaultyTransport } = await import("../../net/live/faulty-transport.js");
    const random = new SeededRandom(this.seed, streamOf(this.options.ip) + 1);
    const dropped = (datagram: Datagram): void => this.lost(datagram, "fault");
    return (this.faulty = new FaultyTransport(udp, faults, random, dropped));
  }

  private async addressing(): Promise<Addressing> {
    if (this.net === "host") {
      const { HostAddressing } = await import("../../net/addresses/host-addressing.js");
      return HostAddressing.create(this.cluster ?? {});
    }
    const { LocalAddressing } = await import("../../net/addresses/local-addressing.js");
    const { Registry } = await import("../../net/addresses/registry.js");
    const { network = DEFAULT_NETWORK } = this.options;
    return new LocalAddressing(this.isPrivate ? undefined : new Registry(network));
  }
}

/** Processes that are given one seed should still draw differently. */
export function streamOf(ip = ""): number {
  return parseInt(hashText(ip).slice(0, 7), 16);
}

/** Remote calls over an environment's datagrams, real or simulated. */
import type { Span } from "../../../interpreter/diagnostics/source.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import { ROOT_NODE, SYSTEM_IP, type Node } from "../../../interpreter/runtime/node.js";
import { definePrimitive } from "../../../interpreter/runtime/primitive.js";
import type { Datagram } from "../../../interpreter/values/value.js";
import type { CallTransport } from "../calls/call-transport.js";
import { CallLoss } from "../calls/caller.js";
import type { CallOptions } from "../calls/context.js";
import { formatMessage, parseMessage, type CallMessage } from "../calls/messages.js";
import { RemoteCalls } from "../calls/remote-calls.js";
import { Malformed } from "../codec/bytes.js";
import { ATTEMPT_PRIMITIVE, CALL_PRIMITIVE } from "../primitives.js";
import { RING_PRIMITIVE } from "./alarm.js";
import { Complaints } from "./complaints.js";
import { Endpoint, type EndpointHost, type Trouble } from "./endpoint.js";
import type { Hmac } from "./hmac.js";
import { hasLinks } from "./link-store.js";
import type { Link } from "./link.js";

/** A handle's number then takes five bytes. */
const HANDLE_RANGE = 2 ** 34;

export interface TransportOptions extends CallOptions {
  /** A number of `ID_BYTES` bytes that is not 0, and that no lifetime of any node has drawn. */
  readonly freshId: () => number;
  readonly hmac?: Hmac;
}

/**
 * A machine that runs a whole system has an endpoint for each node that calls or is called. Any
 * other has one, whose state is the root node's, so that a top level can use it before it starts.
 */
export class DatagramCallTransport implements CallTransport, EndpointHost {
  readonly calls: RemoteCalls;
  readonly fingerprint: string;
  readonly hmac: Hmac | undefined;
  readonly site: number;
  readonly freshId: () => number;
  private readonly endpoints = new Map<string, Endpoint>();
  private readonly complaints: Complaints | undefined;
  /** The crashed nodes, and whether each has kept its state. */
  private readonly down = new Map<string, boolean>();
  private hasSeenCrash = false;

  constructor(
    readonly machine: Machine,
    private readonly options: TransportOptions,
  ) {
    const { codes, warn } = options;
    const { hostPrimitives } = machine.program.tables;
    this.calls = new RemoteCalls(machine, this, options);
    ({ hmac: this.hmac, freshId: this.freshId } = options);
    this.fingerprint = codes.fingerprint;
    this.site = codes.siteAt(
      (hostPrimitives.get(CALL_PRIMITIVE) ?? hostPrimitives.get(ATTEMPT_PRIMITIVE)) as Span,
    );
    this.complaints = warn && new Complaints(warn);
    machine.hostPrimitives.set(
      RING_PRIMITIVE,
      definePrimitive(RING_PRIMITIVE, "local", (_cpu, ip) =>
        this.endpoints.get(ip as string)?.ring(),
      ),
    );
  }

  get isOpen(): boolean {
    return !this.options.isWhole && this.endpoints.size > 0;
  }

  /** After the machine has booted, or been restored: opens the endpoints that may be called. */
  start(): void {
    const { nodes, root, options } = this.machine;
    if (this.options.isWhole) nodes.filter(hasLinks).forEach((node) => this.endpointOf(node));
    else if (options.ip !== undefined || hasLinks(root)) this.endpointOf(root);
  }

  /** Writes the links into their nodes' cells, which a checkpoint must begin with. */
  save(): void {
    for (const { store } of this.endpoints.values()) store.save();
  }

  takeLeave(): void {
    for (const endpoint of this.endpoints.values()) endpoint.takeLeave();
  }

  crashed(ip: string, keepsState: boolean): void {
    this.endpoints.get(ip)?.stop();
    this.endpoints.delete(ip);
    this.down.set(ip, keepsState);
    this.hasSeenCrash = true;
  }

  restarted(node: Node): void {
    const { root } = this.machine;
    if (this.down.get(node.ip) === false) this.calls.lose(root, node.ip, CallLoss.restarted);
    this.down.delete(node.ip);
    for (const endpoint of this.endpoints.values()) endpoint.announce();
    this.endpointOf(node);
  }

  send(from: Node, to: string, message: CallMessage, session?: number): void {
    if (this.isDirect(from, to)) {
      if (this.down.get(to) !== false) this.calls.deliver(to, from.ip, 0, message);
      return;
    }
    if (this.options.isWhole && !this.down.has(to)) this.endpointOf(this.machine.node(to) as Node);
    this.endpointOf(from).send(to, message.header, formatMessage(message), session);
  }

  withdraw(from: Node, to: string, header: number): boolean {
    return !this.isDirect(from, to) && this.endpointOf(from).withdraw(to, header);
  }

  isQuiet(): boolean {
    for (const endpoint of this.endpoints.values()) if (!endpoint.isQuiet) return false;
    return !this.hasSeenCrash;
  }

  firstHandle(): number {
    return this.freshId() % HANDLE_RANGE;
  }

  receive(datagram: Datagram): boolean {
    const endpoint = this.endpoints.get(datagram.dst.ip);
    endpoint?.receive(datagram);
    return endpoint !== undefined;
  }

  deliver(endpoint: Endpoint, link: Link, bytes: string): void {
    let message: CallMessage;
    try {
      message = parseMessage(bytes);
    } catch (error) {
      if (error instanceof Malformed) return this.complain("malformed", link.ip);
      throw error;
    }
    this.calls.deliver(endpoint.ip, link.ip, link.peer, message);
  }

  lose(endpoint: Endpoint, peer: string, loss: CallLoss): void {
    for (const node of this.callersAt(endpoint)) this.calls.lose(node, peer, loss);
  }

  /** Inside one machine nothing restarts unseen, and pings would only keep a simulation going. */
  watches(endpoint: Endpoint, peer: string): boolean {
    if (this.options.isWhole && !this.hasSeenCrash) return false;
    return this.callersAt(endpoint).some((node) => this.calls.waitsFor(node, peer));
  }

  complain(trouble: Trouble, peer: string): void {
    this.complaints?.add(trouble, peer, this.machine.environment.now());
  }

  private callersAt({ home, ip }: Endpoint): Node[] {
    const node = this.machine.node(ip);
    return node && node !== home ? [home, node] : [home];
  }

  /** The system node has no socket, and reaches the nodes of its own process without one. */
  private isDirect(from: Node, to: string): boolean {
    const { machine } = this;
    if (from.ip === to) return true;
    if (!machine.program.core.isSystem) return false;
    return to === SYSTEM_IP || (from.index === ROOT_NODE && machine.hosts(to));
  }

  private endpointOf(node: Node): Endpoint {
    const { root, options } = this.machine;
    const home = this.options.isWhole ? node : root;
    const ip = this.options.isWhole ? node.ip : (options.ip ?? root.ip);
    let endpoint = this.endpoints.get(ip);
    if (!endpoint) this.endpoints.set(ip, (endpoint = new Endpoint(this, home, ip)));
    return endpoint;
  }
}

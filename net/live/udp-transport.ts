import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { formatAddress } from "../../interpreter/values/address.js";
import type { Address, Datagram } from "../../interpreter/values/value.js";
import { AddressMap } from "../addresses/address-map.js";
import { LOOPBACK, type Addressing } from "../addresses/addressing.js";
import { UdpSocket } from "../udp/udp-socket.js";
import type { Receiver, Transport, TransportObserver } from "./transport.js";
import { WaitingRoom } from "./waiting-room.js";

interface Binding {
  readonly address: Address;
  /** Absent once released; the socket then stays open only for its held datagrams. */
  receive: Receiver | undefined;
  socket: UdpSocket | undefined;
}

/** One real socket for each bound address. The bytes on the wire are exactly the body. */
export class UdpTransport implements Transport {
  private readonly bindings = new AddressMap<Binding>();
  private readonly released = new Set<Binding>();
  /** Binds and closes in progress. They take turns, so that none sees another half done. */
  private housekeeping: Promise<unknown> = Promise.resolve();
  private onDrained: (() => void)[] = [];
  private readonly room = new WaitingRoom({
    isBound: (address) => !this.addressing.route(address).mayAppear,
    letThrough: (datagram) => this.transmit(datagram, this.addressing.route(datagram.dst).real),
    expired: (datagram) => this.observer.lost(datagram, "unreachable"),
    changed: () => {
      void this.closeReleased();
      if (!this.room.owesAny) for (const resolve of this.onDrained.splice(0)) resolve();
    },
  });

  constructor(
    private readonly addressing: Addressing,
    private readonly observer: TransportObserver,
  ) {}

  bind(address: Address, receive: Receiver): Promise<void> {
    return this.inTurn(async () => {
      const binding = this.bindings.get(address) ?? {
        address,
        receive: undefined,
        socket: undefined,
      };
      if (binding.receive) {
        const message = `cannot listen on ${formatAddress(address)}: the port is in use on this node`;
        throw new AnerisError({ kind: "environment", message });
      }
      this.released.delete(binding);
      binding.receive = receive;
      binding.socket ??= await this.open(binding);
      this.bindings.set(address, binding);
      this.observer.listening(address, { ip: binding.socket.host, port: binding.socket.port });
      this.room.reviewSoon();
    });
  }

  send(datagram: Datagram): void {
    const { real, mayAppear } = this.addressing.route(datagram.dst);
    if (mayAppear && real) {
      this.transmit(datagram, real);
      this.room.add(datagram, true);
    } else if (mayAppear || this.room.holdsFor(datagram.dst)) {
      // Remote calls are sent again until they arrive, so none is lost here, or worth staying for.
      const isSpare = datagram.dst.port === SERVICE_PORT;
      if (!this.room.add(datagram, isSpare) && !isSpare)
        this.observer.lost(datagram, "unreachable");
      if (!mayAppear) this.room.reviewSoon();
    } else {
      this.transmit(datagram, real);
    }
  }

  async release(address: Address, lastSend?: Promise<void>): Promise<void> {
    const binding = this.bindings.get(address);
    if (!binding) return;
    binding.receive = undefined;
    const letGo = (): Promise<void> => {
      if (!binding.receive && this.bindings.get(address) === binding) this.released.add(binding);
      return this.closeReleased();
    };
    if (lastSend) void lastSend.then(letGo);
    else await letGo();
  }

  drained(): Promise<void> {
    return new Promise((resolve) => (this.room.owesAny ? this.onDrained.push(resolve) : resolve()));
  }

  async close(): Promise<void> {
    await this.housekeeping;
    this.room.clear();
    await Promise.all([...this.bindings.values()].map(({ address }) => this.release(address)));
    await this.housekeeping;
  }

  private inTurn(task: () => Promise<void>): Promise<void> {
    const done = this.housekeeping.then(task);
    this.housekeeping = done.catch(() => {});
    return done;
  }

  private open(binding: Binding): Promise<UdpSocket> {
    const dst = binding.address;
    return this.addressing.open(dst, ({ ip: host, port }) =>
      UdpSocket.bind({
        host,
        port,
        onMessage: (bytes, from) => {
          const src = this.addressing.identify({ ip: from.address, port: from.port });
          if (this.room.holdsFor(src)) this.room.dropSpares(src);
          const isOwn = this.bindings.get(src)?.socket?.port === from.port;
          binding.receive?.({ src, dst, body: bytes.toString("latin1") }, isOwn);
        },
      }),
    );
  }

  private transmit(datagram: Datagram, real: Address | undefined): void {
    const socket = this.bindings.get(datagram.src)?.socket;
    if (!real || !socket) return this.observer.lost(datagram, "unreachable");
    // Loopback always has a route, so the common case pays for no callback.
    const onOutcome = real.ip === LOOPBACK ? undefined : this.refusalCounter(datagram);
    if (!socket.send(Buffer.from(datagram.body, "latin1"), real.port, real.ip, onOutcome)) {
      this.observer.lost(datagram, "refused");
    }
  }

  private refusalCounter(datagram: Datagram): (error: Error | null) => void {
    return (error) => {
      if (error) this.observer.lost(datagram, "refused");
    };
  }

  private async closeReleased(): Promise<void> {
    if (this.released.size === 0) return;
    await this.inTurn(async () => {
      for (const binding of this.released) {
        if (this.room.owes(binding.address)) continue;
        this.released.delete(binding);
        this.bindings.delete(binding.address);
        this.addressing.withdraw(binding.address);
        await binding.socket?.close();
      }
    });
  }
}

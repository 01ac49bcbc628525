/** The simulated network: it acts out each datagram's fate, and holds those that come too early. */
import type { Machine } from "../../interpreter/runtime/machine.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { bytesFromArray, bytesToArray } from "../../interpreter/values/bytes.js";
import { Queue } from "../../interpreter/values/queue.js";
import type { Address, Datagram } from "../../interpreter/values/value.js";
import { AddressMap } from "../addresses/address-map.js";
import { applyDamage, isDamaged, UNDISTURBED, type Copy, type Fate } from "../faults/fate.js";
import { HOLD_MS, MAX_HELD_BYTES, MAX_HELD_DATAGRAMS } from "../live/waiting-room.js";
import type { Alarm, Clock } from "./clock.js";
import type {} from "./events.js";

/** Delayed at one time; more are lost. */
const MAX_DATAGRAMS_IN_FLIGHT = 1_000_000;
const MAX_BYTES_IN_FLIGHT = 256 * 2 ** 20;

/** Room for so many datagrams and so many bytes. */
class Room {
  constructor(
    private datagrams: number,
    private bytes: number,
  ) {}

  enter({ body }: Datagram): boolean {
    if (this.datagrams === 0 || this.bytes < body.length) return false;
    this.datagrams--;
    this.bytes -= body.length;
    return true;
  }

  leave({ body }: Datagram): void {
    this.datagrams++;
    this.bytes += body.length;
  }
}

interface Early {
  readonly datagram: Datagram;
  readonly expiry: Alarm;
}

export interface Gate {
  isDown(ip: string): boolean;
  /** Asked only of damaged datagrams. */
  admits(datagram: Datagram): boolean;
  /** Hears of a datagram for an address that has no socket yet. */
  unbound(address: Address): unknown;
  /** False if it is lost after all. */
  deliver(datagram: Datagram): boolean;
}

export class SimulatedNetwork {
  sent = 0;
  delivered = 0;
  /** Sent in the present turn, and delivered at its end. */
  private readonly arrivals = new Queue<Datagram>();
  private readonly newlyBound = new Queue<Address>();
  /** The nodes that take remote calls, which need no socket. */
  private readonly serving = new Set<string>();
  private early: AddressMap<Queue<Early>> | undefined = undefined;
  private readonly waitingRoom = new Room(MAX_HELD_DATAGRAMS, MAX_HELD_BYTES);
  private readonly inFlight = new Room(MAX_DATAGRAMS_IN_FLIGHT, MAX_BYTES_IN_FLIGHT);

  constructor(
    private readonly machine: Machine,
    private readonly clock: Clock,
    private readonly gate: Gate,
  ) {}

  send(datagram: Datagram, fate: Fate): void {
    this.sent++;
    if (fate === UNDISTURBED) return this.arrivals.push(datagram);
    if (fate.dropped) return this.drop(datagram, fate.dropped);
    for (const [index, course] of fate.copies.entries()) {
      const copy = index === 0 ? datagram : { ...datagram };
      if (index > 0) this.machine.emit?.({ type: "duplicate", datagram, copy });
      if (isDamaged(course)) this.launchDamaged(copy, course);
      else this.launch(copy, course.delayMs);
    }
  }

  bound(address: Address): void {
    if (address.port === SERVICE_PORT) this.serving.add(address.ip);
    if (this.early) this.newlyBound.push(address);
  }

  /** Ends a turn. Those that waited go first, which keeps each link's order. */
  flush(): void {
    for (let address; (address = this.newlyBound.shift());) {
      const waiting = this.early?.get(address);
      this.early?.delete(address);
      for (const { datagram, expiry } of waiting?.toArray() ?? []) {
        this.clock.cancel(expiry);
        this.waitingRoom.leave(datagram);
        this.arrive(datagram);
      }
    }
    for (let datagram; (datagram = this.arrivals.shift());) this.arrive(datagram);
  }

  private launchDamaged(datagram: Datagram, course: Copy): void {
    const body = bytesFromArray(applyDamage(bytesToArray(datagram.body), course));
    const damaged = { ...datagram, body };
    this.machine.emit?.({ type: "damage", datagram, damaged });
    if (this.gate.admits(damaged)) this.launch(damaged, course.delayMs);
    else this.drop(damaged, "protocol");
  }

  private launch(datagram: Datagram, delayMs: number): void {
    if (delayMs === 0) return this.arrivals.push(datagram);
    if (!this.inFlight.enter(datagram)) return this.drop(datagram, "congestion");
    this.machine.emit?.({ type: "late", datagram, delayMs });
    this.clock.after(delayMs, () => {
      this.inFlight.leave(datagram);
      this.arrive(datagram);
    });
  }

  private arrive(datagram: Datagram): void {
    const { machine } = this;
    const { ip, port } = datagram.dst;
    const node = machine.node(ip);
    if (this.gate.isDown(ip)) return this.drop(datagram, "crash");
    const isOpen = port === SERVICE_PORT ? this.serving.has(ip) : node?.ports.has(port);
    if (!isOpen) return this.hold(datagram);
    machine.emit?.({ type: "deliver", datagram });
    if (this.gate.deliver(datagram)) this.delivered++;
  }

  private hold(datagram: Datagram): void {
    this.gate.unbound(datagram.dst);
    if (!this.waitingRoom.enter(datagram)) return this.drop(datagram, "unbound");
    const early = (this.early ??= new AddressMap());
    const waiting = early.get(datagram.dst) ?? early.set(datagram.dst, new Queue());
    const expiry = this.clock.after(HOLD_MS, () => {
      waiting.shift();
      if (waiting.length === 0) early.delete(datagram.dst);
      this.waitingRoom.leave(datagram);
      this.drop(datagram, "unbound");
    });
    waiting.push({ datagram, expiry });
  }

  private drop(datagram: Datagram, reason: string): void {
    this.machine.emit?.({ type: "drop", datagram, reason });
  }
}

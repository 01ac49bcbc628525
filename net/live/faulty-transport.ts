import type { Address, Datagram } from "../../interpreter/values/value.js";
import { idleFaultWarnings } from "../faults/idle-faults.js";
import { FaultInjector } from "../faults/injector.js";
import { checkFaultOption } from "../faults/plan-schema.js";
import type { FaultPlan } from "../faults/plan.js";
import { refuseNodeFaults, resolveFaults, type Faults } from "../faults/resolve.js";
import type { SeededRandom } from "../random/seeded-random.js";
import type { Receiver, Transport } from "./transport.js";

/** Applies faults as datagrams leave, so both ends still see each other's true addresses. */
export class FaultyTransport implements Transport {
  private readonly injector: FaultInjector;
  private readonly faults: Faults;

  constructor(
    private readonly inner: Transport,
    plan: FaultPlan,
    random: SeededRandom,
    private readonly dropped: (datagram: Datagram) => void,
  ) {
    const faults = (this.faults = resolveFaults(checkFaultOption(plan)));
    refuseNodeFaults(faults, "a run on real UDP");
    this.injector = new FaultInjector(faults, random);
  }

  get warnings(): string[] {
    return idleFaultWarnings(this.faults, this.injector.acted);
  }

  bind(address: Address, receive: Receiver): Promise<void> {
    return this.inner.bind(address, receive);
  }

  send(datagram: Datagram): void {
    const { src, dst, body } = datagram;
    const link = this.injector.link(src, dst, (bytes) =>
      this.inner.send({ src, dst, body: Buffer.from(bytes).toString("latin1") }),
    );
    const droppedBefore = link.counts.dropped;
    this.injector.send(link, Buffer.from(body, "latin1"));
    if (link.counts.dropped > droppedBefore) this.dropped(datagram);
  }

  release(address: Address): Promise<void> {
    return this.inner.release(address, this.injector.drained());
  }

  async drained(): Promise<void> {
    await this.injector.drained();
    await this.inner.drained();
  }

  close(): Promise<void> {
    this.injector.discardDelayed();
    return this.inner.close();
  }
}

/** Contracts on a real network: those of each run on it, and those that its embedder gave. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { MachineEvent } from "../../interpreter/runtime/events.js";
import { DEFAULT_IP } from "../../interpreter/runtime/machine.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { preview } from "../../interpreter/values/show.js";
import type { Datagram } from "../../interpreter/values/value.js";
import { Contracts } from "../../logic/contracts/contracts.js";
import type { Violation } from "../../logic/contracts/events.js";
import type { Direction } from "../../logic/contracts/footprint.js";
import type { ContractPlan, HostProtocol } from "../../logic/contracts/plan.js";
import {
  explainRefusal,
  protocolBroken,
  protocolMissing,
} from "../../logic/contracts/protocol-errors.js";
import { vacuityWarnings } from "../../logic/contracts/vacuity.js";
import type { AddressMap } from "../../net/addresses/address-map.js";
import { isInterruption, type LiveRun } from "../../net/live/live-run.js";
import { messageToJs, type DropReason, type NodeEvent } from "../bridge/events.js";
import { hostProtocolsOf } from "../bridge/host-protocols.js";
import type { NodeOptions } from "../options/run-options.js";
import { planContracts } from "../program/contract-plan.js";

/** How often an invariant that reads the clock is judged when nothing else changes. */
const CLOCK_PERIOD_MS = 10;

/** What a monitor needs of the network that it watches. */
export interface MonitoredNetwork {
  readonly isPrivate: boolean;
  readonly peers: AddressMap<true>;
  wants(type: NodeEvent["type"]): boolean;
  report(event: NodeEvent): void;
  lost(datagram: Datagram, reason: DropReason): void;
}

export class ContractMonitor {
  private readonly runs = new Map<LiveRun, Contracts>();
  private readonly hostProtocols: AddressMap<HostProtocol> | undefined;
  private readonly isOff: boolean;

  constructor(
    private readonly network: MonitoredNetwork,
    private readonly options: NodeOptions,
  ) {
    const { protocols, ip = DEFAULT_IP, contracts } = options;
    this.hostProtocols = protocols ? hostProtocolsOf(protocols, ip) : undefined;
    this.isOff = contracts === "off";
  }

  /** Before the run starts, for a program that `needsContracts` or a node that has protocols. */
  attach(live: LiveRun): Contracts {
    const { machine } = live;
    const plan = planContracts(machine.program, this.options, "live", this.hostProtocols);
    machine.listen((event) => this.relay(event));
    const contracts = new Contracts(machine, plan as ContractPlan);
    contracts.shareNodeWith((address) => this.network.peers.get(address) !== undefined);
    this.runs.set(live, contracts);
    return contracts;
  }

  /** Does an attached run. One that ends, or is stopped, then gets the verdicts that were put off. */
  async supervise(live: LiveRun): Promise<void> {
    const contracts = this.runs.get(live) as Contracts;
    const tick = (): void => {
      try {
        if (!live.scheduler.isStopped) contracts.clockMoved();
      } catch (error) {
        live.fail(error);
      }
    };
    const timer = contracts.watchesClock ? setInterval(tick, CLOCK_PERIOD_MS).unref() : undefined;
    try {
      await live.run();
    } catch (error) {
      if (isInterruption(error)) this.finish(contracts);
      throw error;
    } finally {
      clearInterval(timer);
      this.runs.delete(live);
    }
    this.finish(contracts);
  }

  private finish(contracts: Contracts): void {
    contracts.finish();
    // Only a process that runs the whole system sees all that a contract could be about.
    if (this.network.isPrivate && !this.isOff) {
      for (const message of vacuityWarnings(contracts.plan.coverage))
        this.network.report({ type: "warning", message });
    }
    for (const [name, isReached] of contracts.sometimes) {
      if (isReached) continue;
      const message = `\`sometimes\` ${JSON.stringify(name)} was never true in this run`;
      this.network.report({ type: "warning", message });
    }
  }

  /** Whether a datagram that has arrived may be seen. Faults can change even one of our own. */
  admits(datagram: Datagram, isOwn: boolean): boolean {
    if (this.isOff) return true;
    const isIntact = isOwn && !this.options.faults;
    // A private network has one run, which has judged all that it sent.
    if (isIntact && this.network.isPrivate) return true;
    let isJudged = false;
    for (const [live, contracts] of this.runs) {
      if (!contracts.isBoundHere(datagram.dst)) continue;
      isJudged = true;
      if (isIntact && contracts.isBoundHere(datagram.src)) continue;
      try {
        if (!contracts.admits(datagram)) return false;
      } catch (error) {
        live.fail(error);
      }
    }
    const why =
      isJudged || isIntact ? undefined : this.hostProtocols?.get(datagram.dst)?.(datagram);
    if (why === undefined) return true;
    const diagnostic = explainRefusal(protocolBroken(datagram, why, []), datagram, "outside");
    return this.conclude({ diagnostic, datagram, outcome: "dropped" });
  }

  /** Throws if a JavaScript peer may not send this. The runs go on. */
  peerSends(datagram: Datagram): void {
    if (this.isOff) return;
    const all = [...this.runs.values()];
    const hostProtocol = this.hostProtocols?.get(datagram.dst);
    const why = all.length === 0 ? hostProtocol?.(datagram) : undefined;
    const isMissing =
      this.options.strict && !hostProtocol && !all.some((each) => each.hasProtocol(datagram.dst));
    if (isMissing || why !== undefined) {
      const refusal = isMissing ? protocolMissing(datagram) : protocolBroken(datagram, why, []);
      const diagnostic = explainRefusal(refusal, datagram, "send");
      if (!this.conclude({ diagnostic, datagram, outcome: "failed" }))
        throw new AnerisError(diagnostic);
    }
    for (const contracts of all) contracts.peerSends(datagram);
    this.peerHas("sent", datagram);
  }

  peerHas(direction: Direction, datagram: Datagram): void {
    for (const [live, contracts] of this.runs) {
      try {
        contracts.peerHas(direction, datagram);
      } catch (error) {
        live.fail(error);
      }
    }
  }

  /** Gives whether the datagram goes on its way all the same. */
  private conclude(violation: Violation): boolean {
    const onlyWarns = this.options.contracts === "warn";
    this.announce(onlyWarns ? { ...violation, outcome: "warned" } : violation);
    return onlyWarns;
  }

  private announce({ diagnostic, outcome, datagram }: Violation): void {
    const { network } = this;
    if (outcome === "dropped") network.lost(datagram as Datagram, "contract");
    if (!network.wants("violation")) return;
    const error = new AnerisError(diagnostic);
    network.report({
      type: "violation",
      outcome,
      error,
      datagram: datagram && messageToJs(datagram),
    });
  }

  private relay(event: MachineEvent): void {
    const { network } = this;
    if (event.type === "violation") this.announce(event);
    else if (event.type === "unchecked")
      network.report({ type: "warning", message: event.message });
    else if (event.type === "note" && network.wants("note")) {
      network.report({
        type: "note",
        ip: bytesToText(event.thread.node.ip),
        text: preview(event.value),
      });
    }
  }
}

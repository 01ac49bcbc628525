/**
 * The contracts of one run, under any environment. They give the machine their primitives, and
 * listen to its events; a violation is an `AnerisError` thrown out of the call that caused it.
 *
 * A contract reads the references that it captures, those of the top level, and what `peek`
 * reaches. Its closure stays in its node, so the rest, which `snapshot` gives, is plain data.
 */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Act, MachineEvent } from "../../interpreter/runtime/events.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Address, Datagram } from "../../interpreter/values/value.js";
import type { RefinementSnapshot } from "../specs/refinement.js";
import type { ChangeListener } from "./changes.js";
import type { Direction } from "./footprint.js";
import type { HistoriesSnapshot } from "./histories.js";
import { HistoryOrder } from "./history-order.js";
import { ContractCheckers } from "./parts.js";
import type { ContractPlan } from "./plan.js";
import { contractPrimitive } from "./primitives.js";
import type { ProtocolsSnapshot } from "./protocols.js";
import { CLOCK, diskName, labelName } from "./sandbox.js";
import { Sharing, type SharingListener } from "./sharing.js";
import type { TokensSnapshot } from "./tokens.js";
import { keepCaptures } from "./top-level-refs.js";
import type { EventualityScope } from "./watchers.js";

/** JSON data. Equal states have equal text. */
export interface ContractsSnapshot {
  readonly protocols: ProtocolsSnapshot;
  readonly histories: HistoriesSnapshot;
  readonly tokens: TokensSnapshot;
  readonly specs: RefinementSnapshot;
  readonly dereferences: boolean;
}

export class Contracts {
  private readonly parts: ContractCheckers;

  /** Before `machine.boot()`. A primitive that the machine has by then keeps its name. */
  constructor(
    private readonly machine: Machine,
    readonly plan: ContractPlan,
  ) {
    this.parts = new ContractCheckers(machine, plan);
    for (const name of machine.program.tables.hostPrimitives.keys()) {
      const primitive = machine.hostPrimitives.has(name)
        ? undefined
        : contractPrimitive(name, this.parts);
      if (primitive) machine.hostPrimitives.set(name, primitive);
    }
    if (plan.listens) machine.listen((event) => this.hear(event));
  }

  /** The names given to `sometimes` so far, and whether each has been true. Not part of a snapshot. */
  get sometimes(): ReadonlyMap<string, boolean> {
    return this.parts.watchers.sometimes;
  }

  get watchesClock(): boolean {
    return this.plan.watchesClock;
  }

  /** What could not be checked, in words. Not part of a snapshot. */
  get gaps(): readonly string[] {
    return this.parts.reporter.gaps;
  }

  /** Goes up whenever a contract reads something that can change. */
  get reads(): number {
    return this.parts.sandbox.readCount;
  }

  /** How often invariants and `sometimes` have been evaluated. */
  get evaluations(): number {
    return this.parts.watchers.evaluations;
  }

  /**
   * Lets snapshots sort the histories whose order the program's text does not seem to show. If a
   * contract turns out to tell it after all, `onOrderSeen` is called, and they keep it from then on.
   */
  assumeUnorderedHistories(onOrderSeen: () => void): void {
    this.parts.sandbox.order = this.parts.histories.order = new HistoryOrder(
      this.plan.footprint,
      onOrderSeen,
    );
  }

  /** Whether to deliver a datagram that this machine did not send as it is. Never a violation. */
  admits(datagram: Datagram): boolean {
    return !this.plan.followsMessages || this.parts.protocols.admits(datagram);
  }

  /** JavaScript code has sockets too, for which it calls `peerSends` and `peerHas`. */
  shareNodeWith(isPeer: (address: Address) => boolean): void {
    this.parts.visibility.isPeer = isPeer;
  }

  /** Whether the program or a peer has a socket at the address. */
  isBoundHere(address: Address): boolean {
    return this.parts.visibility.isBoundHere(address);
  }

  hasProtocol(address: Address): boolean {
    return this.parts.declarations.rulesFor(address)?.protocol !== undefined;
  }

  /** Throws if the message may not go. Whether it must have a protocol is for the caller to say. */
  peerSends(datagram: Datagram): void {
    if (this.plan.followsMessages) this.parts.protocols.send(datagram, undefined, true);
  }

  /** Throws if that breaks an invariant. */
  peerHas(direction: Direction, datagram: Datagram): void {
    this.record(direction, datagram, undefined);
  }

  /** For a checkpoint of that node. */
  tokensOf(ip: string): string[] {
    return this.parts.tokens.heldBy(ip);
  }

  /**
   * After a crash or a restart has put another node in the place of this ip's. `tokens` are those
   * of its checkpoint. Its unfinished operations stay open. Throws if an invariant is now false.
   */
  nodeReplaced(ip: string, tokens: readonly string[] = []): void {
    const { parts, plan } = this;
    if (plan.settings.mode === "off") return;
    parts.sandbox.expectCopies();
    parts.declarations.refresh();
    parts.tokens.reassign(ip, tokens);
    if (plan.followsMessages) parts.protocols.restarted.add(ip);
    if (plan.watchesState) parts.watchers.recheck();
  }

  /** The first instant up to `toMs` at which the passing of time alone could break an invariant. */
  nextInstant(fromMs: number, toMs: number): number | undefined {
    return this.plan.watchesClock ? this.parts.watchers.nextInstant(fromMs, toMs) : undefined;
  }

  /** Throws if an invariant is false at the new time. */
  clockMoved(): void {
    if (this.plan.watchesClock) this.parts.watchers.changed(CLOCK, undefined);
  }

  get hasEventualities(): boolean {
    return this.plan.watchesState && this.plan.uses("eventually");
  }

  /** The failure that it would be, if the present state were to last. */
  falseEventuality(scope: EventualityScope = {}): Diagnostic | undefined {
    return this.parts.watchers.falseEventuality(scope);
  }

  /** The names given to `constraint` so far. Not part of a snapshot. */
  get constraints(): ReadonlySet<string> {
    return this.parts.watchers.constraints;
  }

  /** When a run ends or is cut off: gives the verdicts that were put off, by throwing. */
  finish(): void {
    this.parts.refinement.finish();
  }

  /** Reports each change to the parts that a brief snapshot leaves empty. */
  follow(listener: ChangeListener): void {
    const { protocols, histories, tokens } = this.parts;
    protocols.proved.onChange = histories.onChange = tokens.onChange = listener;
  }

  /** Reports the pairs of nodes that share a contract, each at least once. */
  followSharing(listener: SharingListener): void {
    const { sandbox, tokens, refinement } = this.parts;
    sandbox.sharing = tokens.sharing = refinement.sharing = new Sharing(this.machine, listener);
  }

  snapshot(isBrief = false): ContractsSnapshot {
    const { protocols, histories, tokens, refinement, watchers } = this.parts;
    return {
      protocols: protocols.snapshot(isBrief),
      histories: isBrief ? [] : histories.snapshot(),
      tokens: tokens.snapshot(isBrief),
      specs: refinement.snapshot(),
      dereferences: watchers.dereferences,
    };
  }

  /** After the machine has adopted all the nodes of that state. */
  restore(snapshot: ContractsSnapshot): void {
    const { parts } = this;
    parts.sandbox.expectCopies();
    parts.declarations.refresh();
    parts.protocols.restore(snapshot.protocols);
    parts.histories.restore(snapshot.histories);
    parts.tokens.restore(snapshot.tokens);
    parts.refinement.restore(snapshot.specs);
    if (this.plan.watchesState) parts.watchers.restore(snapshot.dereferences);
  }

  private hear(event: MachineEvent): void {
    const { parts, plan } = this;
    switch (event.type) {
      case "send":
        if (plan.followsMessages) parts.protocols.send(event.datagram, event);
        return this.record("sent", event.datagram, event);
      case "receive":
        return this.record("received", event.datagram, event);
      case "write":
        return parts.watchers.changed(event.target, event);
      case "store":
        return parts.watchers.changed(diskName(event.thread.node.ip), event);
      case "label": {
        const name = labelName(event.thread.node.ip, event.label);
        plan.coverage.add("node", event.thread.node.ip);
        plan.coverage.add("label", name);
        if (event.replaces) this.noteReplacement(event);
        return parts.watchers.changed(name, event);
      }
      case "start":
        plan.coverage.add("node", event.node.ip);
        if (!parts.visibility.seesNode(event.node.ip)) parts.visibility.reportUncheckedContracts();
        return keepCaptures(this.machine.root, event.body);
    }
  }

  /** The latest `ref_lbl` of a name is meant to win, but two variables may share theirs by chance. */
  private noteReplacement({ thread, label, site }: Act & { readonly label: string }): void {
    const { source, start } = this.machine.program.tables.sites[site];
    if (source.bundled || source.text.startsWith("ref_lbl", start)) return;
    this.plan.coverage.add("ambiguous label", labelName(thread.node.ip, label));
  }

  private record(direction: Direction, datagram: Datagram, act: Act | undefined): void {
    if (!this.plan.recordsMessages) return;
    const { tokens, histories, watchers } = this.parts;
    if (direction === "received") tokens.receive(datagram);
    const changed = histories.record(direction, datagram);
    if (changed !== undefined) watchers.changed(changed, act);
  }
}

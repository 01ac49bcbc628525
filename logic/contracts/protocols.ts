/**
 * The paper's rule for sending: a new message must satisfy the protocol of its destination, and
 * takes its tokens along. A send made here is judged as it is made. A datagram from outside is
 * judged on arrival, which is later than its sender had to prove anything, and only ever dropped.
 */
import type { Act } from "../../interpreter/runtime/events.js";
import { dequeue, enqueue } from "../../interpreter/runtime/socket-buffer.js";
import { addressKey, formatAddress } from "../../interpreter/values/address.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import { describe } from "../../interpreter/values/show.js";
import { listItems, type Address, type Datagram } from "../../interpreter/values/value.js";
import { AddressMap } from "../../net/addresses/address-map.js";
import type { ContractContext } from "./context.js";
import type { AddressRule, Declaration } from "./declarations.js";
import {
  MAX_REMEMBERED_BYTES,
  MAX_REMEMBERED_MESSAGES,
  MAX_REWOUND_CHANGES,
  MAX_UNDECLARED_ADDRESSES,
} from "./limits.js";
import { messageKey, messageValue } from "./message.js";
import { explainRefusal, protocolBroken, protocolMissing } from "./protocol-errors.js";
import type { Refusal } from "./protocol-errors.js";
import { ProvedMessages } from "./proved-messages.js";
import { Broken, UNSEEN } from "./sandbox.js";
import type { GhostToken } from "./tokens.js";
import { schemaFileOf } from "./vocabulary.js";

/** What the ledger spends on a token besides its key. */
const TOKEN_OVERHEAD_BYTES = 200;

const NO_TOKENS: readonly GhostToken[] = [];

const TITLES = { protocol: "protocol", carries: "`carries`" };

const FORGOTTEN =
  `more than ${MAX_REMEMBERED_MESSAGES} messages or ${MAX_REMEMBERED_BYTES / 2 ** 20} MiB had to be ` +
  "remembered to recognise duplicates; tokens, and protocols that read state, are no longer checked";

export interface ProtocolsSnapshot {
  readonly proved: readonly string[] | null;
  readonly undeclared: readonly string[];
  readonly restarted: readonly string[];
}

export class ProtocolChecker {
  /** The rules of the addresses that have been sent something. */
  private readonly judged = new WeakSet<object>();
  /** The ips of nodes that have lost their declarations, and may make them again. */
  restarted = new Set<string>();
  readonly proved = new ProvedMessages();
  /** The addresses that were sent to while a rule could still be declared for them. */
  private readonly undeclared = new AddressMap<Address>();
  private readonly expects: Readonly<Record<AddressRule, boolean>>;
  /** Whether judging the message at hand has read anything that can change. */
  private hasReadState = false;

  constructor(private readonly context: ContractContext) {
    const { plan } = context;
    this.expects = { protocol: plan.uses("protocol"), carries: plan.uses("carries") };
  }

  declare(declaration: Declaration, act: Act): void {
    const { declarations, reporter, plan } = this.context;
    const rule = declaration.kind as AddressRule;
    const address = { ip: declaration.name, port: declaration.port };
    const kind = rule === "protocol" ? rule : "ownership";
    const earlier = declarations.rulesFor(address)?.[rule];
    if (earlier || (rule === "protocol" && plan.settings.hostProtocols?.get(address))) {
      const note = earlier
        ? declarations.noteOn(earlier, "the first is declared here")
        : { message: "the first is in the option `protocols`" };
      const message = `${formatAddress(address)} already has a ${TITLES[rule]}`;
      return reporter.violate(act, { kind, message, notes: [note] });
    }
    if (this.undeclared.get(address) && !this.restarted.has(declaration.node.ip)) {
      reporter.violate(act, {
        kind,
        message: `the ${TITLES[rule]} of ${formatAddress(address)} comes after a message was sent to it`,
        hint: "declare it at the top level, before the nodes start",
      });
    }
    declarations.add(declaration);
    plan.coverage.add(rule, formatHostPort(address.ip, address.port));
    if (this.context.visibility.isLive) this.reviewBuffer(address);
  }

  /** Throws if the message may not go. */
  send(datagram: Datagram, act: Act | undefined, mayLackProtocol = false): void {
    const { declarations, plan, reporter, tokens } = this.context;
    const { dst } = datagram;
    const rules = declarations.rulesFor(dst);
    const { expects } = this;
    if ((expects.protocol && !rules?.protocol) || (expects.carries && !rules?.carries)) {
      this.noteUndeclared(dst);
    }
    if (!rules?.carries && this.mayBeDeclaredElsewhere("carries", dst))
      tokens.mayListTooMany = true;
    if (this.isDuplicate(datagram)) return;
    if (rules && !this.judged.has(rules)) {
      this.judged.add(rules);
      plan.coverage.add("judged", formatHostPort(dst.ip, dst.port));
    }
    this.hasReadState = false;
    const needsProtocol = plan.settings.strict && !mayLackProtocol;
    const refusal = this.refusalOf(datagram, rules?.protocol, needsProtocol);
    if (refusal) reporter.violate(act, explainRefusal(refusal, datagram, "send"), { datagram });
    const cargo = this.cargoOf(datagram, rules?.carries);
    if ("problem" in cargo) {
      return reporter.violate(act, explainRefusal(cargo, datagram, "send"), { datagram });
    }
    if (cargo.length > 0) tokens.send(cargo, datagram, act);
    if (cargo.length > 0 || this.hasReadState) this.remember(datagram, 0);
  }

  /** Whether a datagram that nobody here has judged may be delivered. */
  admits(datagram: Datagram): boolean {
    const { visibility, view, sandbox, machine } = this.context;
    visibility.hasHeardOutside ||= visibility.isLive && !visibility.isBoundHere(datagram.src);
    sandbox.isWary = visibility.isLive && visibility.isExternal(datagram.src);
    view.isJudgingStray = sandbox.isWary && machine.program.core.isSystem;
    try {
      return this.judgeArrival(datagram);
    } finally {
      view.isJudgingStray = sandbox.isWary = false;
    }
  }

  /** Datagrams from outside may have come between the bind and the declaration. */
  private reviewBuffer({ ip, port }: Address): void {
    const socket = this.context.machine.node(ip)?.ports.get(port);
    for (let left = socket?.buffer.length ?? 0; socket && left > 0; left--) {
      const datagram = dequeue(socket) as Datagram;
      if (this.context.visibility.isBoundHere(datagram.src) || this.admits(datagram))
        enqueue(socket, datagram);
    }
  }

  private judgeArrival(datagram: Datagram): boolean {
    const { declarations, visibility, reporter, tokens } = this.context;
    const { src, dst } = datagram;
    const rules = declarations.rulesFor(dst);
    if (!rules?.carries && this.mayBeDeclaredElsewhere("carries", src)) tokens.mayListTooFew = true;
    if (this.isDuplicate(datagram)) return true;
    this.hasReadState = false;
    const refusal = this.refusalOf(datagram, rules?.protocol, false);
    if (refusal && !this.mayHaveHeldWhenSent(datagram, rules?.protocol)) {
      if (!this.turnAway(refusal, datagram)) return false;
    }
    const cargo = this.cargoOf(datagram, rules?.carries);
    if (
      rules?.carries &&
      this.context.sandbox.reads.length > 0 &&
      visibility.isInAnotherProcess(src)
    ) {
      this.giveUpTokens(
        "a `carries` reads state, so processes may disagree on what a message carries",
      );
    } else if ("problem" in cargo) {
      return this.turnAway(cargo, datagram);
    }
    const arriving = "problem" in cargo ? NO_TOKENS : cargo;
    const objection = arriving.length > 0 ? tokens.objectTo(arriving, datagram) : undefined;
    if (objection) return reporter.turnAway(objection, { datagram });
    if (arriving.length > 0) tokens.expect(arriving, datagram);
    if (arriving.length === 0 && !this.hasReadState) return true;
    const bytes = arriving.reduce((sum, { key }) => sum + key.length + TOKEN_OVERHEAD_BYTES, 0);
    this.remember(datagram, bytes);
    return true;
  }

  snapshot(isBrief: boolean): ProtocolsSnapshot {
    return {
      proved: isBrief ? [] : this.proved.snapshot(),
      undeclared: [...this.undeclared.values()].map(addressKey).sort(),
      restarted: [...this.restarted].sort(),
    };
  }

  restore({ proved, undeclared, restarted }: ProtocolsSnapshot): void {
    this.proved.restore(proved);
    this.undeclared.clear();
    for (const key of undeclared) {
      this.noteUndeclared({ ip: key.slice(key.indexOf(" ") + 1), port: parseInt(key) });
    }
    this.restarted = new Set(restarted);
  }

  private noteUndeclared(address: Address): void {
    const { undeclared } = this;
    if (!undeclared.get(address) && undeclared.size < MAX_UNDECLARED_ADDRESSES)
      undeclared.set(address, address);
  }

  private isDuplicate(datagram: Datagram): boolean {
    return !this.proved.isEmpty && this.proved.has(messageKey(datagram));
  }

  private remember(datagram: Datagram, extraBytes: number): void {
    if (!this.proved.isComplete) return;
    this.proved.add(messageKey(datagram), extraBytes);
    if (this.proved.isComplete) return;
    this.context.reporter.cannotCheck(FORGOTTEN);
    this.context.tokens.giveUp();
  }

  private turnAway(refusal: Refusal, datagram: Datagram): boolean {
    return this.context.reporter.turnAway(explainRefusal(refusal, datagram, "outside"), {
      datagram,
    });
  }

  /** A node of another process may have declared a rule that this process never hears of. */
  private mayBeDeclaredElsewhere(rule: AddressRule, partner: Address): boolean {
    const { visibility, declarations, plan, reporter } = this.context;
    if (!this.expects[rule] || !visibility.isInAnotherProcess(partner)) return false;
    if (declarations.ranOnRoot(plan.footprint.declarations[rule])) return false;
    reporter.cannotCheck(
      `a ${TITLES[rule]} declared on another process's node is not known here; declare it at the top level`,
    );
    return true;
  }

  private refusalOf(
    datagram: Datagram,
    protocol: Declaration | undefined,
    isNeeded: boolean,
  ): Refusal | undefined {
    const { sandbox, declarations, plan } = this.context;
    const { dst } = datagram;
    if (!protocol) {
      const hostProtocol = plan.settings.hostProtocols?.get(dst);
      const why = hostProtocol?.(datagram);
      if (why !== undefined) return protocolBroken(datagram, why, []);
      if (hostProtocol || !isNeeded || this.restarted.has(dst.ip)) return undefined;
      return this.mayBeDeclaredElsewhere("protocol", dst) ? undefined : protocolMissing(datagram);
    }
    // The usual case needs no evaluation. A refusal takes the long way, which explains it.
    const file = schemaFileOf(protocol.body);
    if (file && plan.settings.schemas.load(file)(datagram.body) === undefined) return undefined;
    const answer = sandbox.test(protocol, messageValue(datagram));
    this.hasReadState = sandbox.reads.length > 0;
    if (answer === true || answer === UNSEEN) return undefined;
    // It may be a duplicate of a message that has been forgotten.
    if (this.hasReadState && !this.proved.isComplete) return undefined;
    if (answer instanceof Broken) return this.misbehaviour(protocol, answer, dst);
    const declared = declarations.noteOn(protocol, "the protocol is declared here");
    return protocolBroken(datagram, sandbox.schemaProblem, [declared]);
  }

  /**
   * Another process's node had to satisfy the protocol when it sent, and state has moved on since.
   * The past of references is gone, but histories can be wound back.
   */
  private mayHaveHeldWhenSent(datagram: Datagram, protocol: Declaration | undefined): boolean {
    const { visibility, sandbox, histories, view } = this.context;
    if (!protocol || !this.hasReadState || !visibility.isInAnotherProcess(datagram.src))
      return false;
    const message = messageValue(datagram);
    const readsHeap = (): boolean => sandbox.hasDereferenced || sandbox.hasPeeked;
    if (readsHeap()) return true;
    const { changeCount } = histories;
    const length = Math.min(changeCount, MAX_REWOUND_CHANGES);
    const moments = [0, ...Array.from({ length }, (_, back) => changeCount - 1 - back)];
    return moments.some((moment) => {
      const answer = view.asOf(moment, () => sandbox.test(protocol, message));
      return answer === true || answer === UNSEEN || readsHeap();
    });
  }

  private cargoOf(
    datagram: Datagram,
    carries: Declaration | undefined,
  ): readonly GhostToken[] | Refusal {
    if (!carries) return NO_TOKENS;
    const { sandbox, tokens } = this.context;
    const answer = sandbox.call(carries, [messageValue(datagram)]);
    const hasReadState = sandbox.reads.length > 0;
    this.hasReadState ||= hasReadState;
    if (answer === UNSEEN) this.giveUpTokens("a `carries` needs what is not known here");
    if (answer === UNSEEN || (hasReadState && tokens.hasGivenUp)) return NO_TOKENS;
    if (answer instanceof Broken) return this.misbehaviour(carries, answer, datagram.dst);
    const cargo = listItems(answer)?.map((value) => tokens.tokenOf(value));
    if (cargo?.every((token) => token !== undefined)) return cargo;
    const problem = cargo
      ? "gives a token that holds a function"
      : `gives ${describe(answer)}, which is not a list of tokens`;
    return this.misbehaviour(carries, new Broken(problem), datagram.dst);
  }

  private giveUpTokens(why: string): void {
    this.context.reporter.cannotCheck(`tokens are no longer checked: ${why}`);
    this.context.tokens.giveUp();
  }

  private misbehaviour(rule: Declaration, { problem, notes, hint }: Broken, dst: Address): Refusal {
    const title = TITLES[rule.kind as AddressRule];
    return {
      kind: rule.kind === "protocol" ? "protocol" : "ownership",
      problem: `fails the ${title} of ${formatAddress(dst)}, which ${problem}`,
      notes: [...notes, this.context.declarations.noteOn(rule, `the ${title} is declared here`)],
      hint,
    };
  }
}

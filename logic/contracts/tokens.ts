/**
 * Where every token is: on a node, or in a message that has not yet been received.
 *
 * A process may not know all that happens to its tokens. Then it gives up one half of its verdicts
 * or both: "it exists already" once it `mayListTooMany`, and "you lack it" once it `mayListTooFew`.
 */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Act } from "../../interpreter/runtime/events.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { preview } from "../../interpreter/values/show.js";
import { valueOfKey } from "../../interpreter/values/value-key.js";
import type { Datagram, Value } from "../../interpreter/values/value.js";
import type { ChangeListener, TokenLocation } from "./changes.js";
import type { TokenMove } from "./events.js";
import { MAX_DEPARTED_TOKENS } from "./limits.js";
import { describeMessage, messageKey, messageOfKey } from "./message.js";
import type { Reporter } from "./reporter.js";
import { Sharing } from "./sharing.js";
import { tokenKey } from "./token-names.js";
import type { Visibility } from "./visibility.js";

export interface GhostToken {
  readonly key: string;
  readonly value: Value;
}

export interface TokensSnapshot {
  readonly places: readonly (readonly [key: string, ...TokenLocation])[];
  readonly doubts: readonly [tooMany: boolean, tooFew: boolean];
}

export class Tokens {
  mayListTooMany = false;
  mayListTooFew = false;
  onChange: ChangeListener | undefined = undefined;
  sharing: Sharing | undefined = undefined;
  private readonly places = new Map<string, TokenLocation>();
  private readonly byMessage = new Map<string, Set<string>>();
  private readonly departed = new Set<string>();

  constructor(
    private readonly machine: Machine,
    private readonly visibility: Visibility,
    private readonly reporter: Reporter,
  ) {}

  /** `undefined` if the value holds a function. */
  tokenOf(value: Value): GhostToken | undefined {
    const key = tokenKey(this.machine, value, !this.visibility.isLive);
    return key === undefined ? undefined : { key, value };
  }

  mint(token: GhostToken, act: Act): void {
    const { ip } = act.thread.node;
    const place = this.places.get(token.key);
    this.sharing?.noteUse(`token ${token.key}`, ip);
    if (place && !place[2] && this.surelyExists(place)) {
      this.reporter.violate(act, this.problem(token, "cannot be minted: it exists already"));
    }
    this.put(token.key, ["node", ip]);
    this.tell({ action: "mint", token: token.value, ip, act });
  }

  mustOwn(token: GhostToken, act: Act): void {
    this.require(token, act.thread.node.ip, "does not own", act);
  }

  burn(token: GhostToken, act: Act): void {
    const { ip } = act.thread.node;
    if (!this.require(token, ip, "burns, but does not own,", act)) return;
    this.put(token.key, undefined);
    this.tell({ action: "burn", token: token.value, ip, act });
  }

  /** For the first send of a message. Nothing moves if it throws. */
  send(tokens: readonly GhostToken[], datagram: Datagram, act: Act | undefined): void {
    const { ip } = datagram.src;
    const listed = new Set<string>();
    for (const token of tokens) {
      this.require(token, ip, "sends, but does not own,", act, datagram);
      if (listed.size === listed.add(token.key).size) {
        const problem = this.problem(token, "is listed twice for one message", datagram);
        this.reporter.violate(act, problem, { datagram });
      }
    }
    const message = messageKey(datagram);
    for (const { key, value } of tokens) {
      this.put(key, ["message", message]);
      if (!this.visibility.seesAddress(datagram.dst)) this.depart(key);
      this.tell({ action: "send", token: value, ip, datagram });
    }
  }

  /** Why a message from outside cannot be carrying these tokens, if it cannot. */
  objectTo(tokens: readonly GhostToken[], datagram: Datagram): Diagnostic | undefined {
    const isTrusted = this.visibility.isInAnotherProcess(datagram.src);
    const taken = tokens.find(({ key }) => {
      const place = this.places.get(key);
      if (!place || (place[2] && isTrusted) || !this.surelyExists(place)) return false;
      return place[0] === "node" || !this.visibility.isExternal(messageOfKey(place[1]).dst);
    });
    return taken && this.problem(taken, "cannot come in a datagram from outside", datagram);
  }

  /** For the first arrival of a message from outside. Its receipt then grants the tokens. */
  expect(tokens: readonly GhostToken[], datagram: Datagram): void {
    const message = messageKey(datagram);
    const isTrusted = this.visibility.isInAnotherProcess(datagram.src);
    for (const { key } of tokens) {
      this.put(key, isTrusted ? ["message", message] : ["message", message, true]);
    }
  }

  receive(datagram: Datagram): void {
    if (this.byMessage.size === 0) return;
    const { ip } = datagram.dst;
    for (const key of this.byMessage.get(messageKey(datagram)) ?? []) {
      this.sharing?.noteUse(`token ${key}`, ip);
      this.put(key, this.places.get(key)?.[2] ? ["node", ip, true] : ["node", ip]);
      this.tell({ action: "receive", token: valueOfKey(this.machine.program, key), ip, datagram });
    }
  }

  heldBy(ip: string): string[] {
    const held = [...this.places].filter(([, [kind, where]]) => kind === "node" && where === ip);
    return held.map(([key]) => key);
  }

  /** The node now holds those of `keys` that are nowhere else; its others no longer exist. */
  reassign(ip: string, keys: readonly string[]): void {
    for (const key of this.heldBy(ip)) this.put(key, undefined);
    for (const key of keys) if (!this.places.has(key)) this.put(key, ["node", ip]);
  }

  /** From now on there are no verdicts on ownership, and so no need to keep track. */
  giveUp(): void {
    this.restore({ places: [], doubts: [true, true] });
  }

  get hasGivenUp(): boolean {
    return this.mayListTooMany && this.mayListTooFew;
  }

  snapshot(isBrief: boolean): TokensSnapshot {
    const keys = isBrief ? [] : [...this.places.keys()].sort();
    return {
      places: keys.map((key) => [key, ...(this.places.get(key) as TokenLocation)]),
      doubts: [this.mayListTooMany, this.mayListTooFew],
    };
  }

  restore({ places, doubts }: TokensSnapshot): void {
    for (const each of [this.places, this.byMessage, this.departed]) if (each.size) each.clear();
    [this.mayListTooMany, this.mayListTooFew] = doubts;
    for (const [key, ...place] of places) this.put(key, place);
  }

  private surelyExists([kind, where]: TokenLocation): boolean {
    if (this.mayListTooMany) return false;
    return kind === "node" || this.visibility.seesAddress(messageOfKey(where).dst);
  }

  private require(
    token: GhostToken,
    ip: string,
    deed: string,
    act?: Act,
    datagram?: Datagram,
  ): boolean {
    const [kind, where] = this.places.get(token.key) ?? [];
    this.sharing?.noteUse(`token ${token.key}`, ip);
    if ((kind === "node" && where === ip) || this.mayListTooFew) return true;
    const message = `node ${bytesToText(ip)} ${deed} the token ${preview(token.value)}`;
    this.reporter.violate(act, this.explain(token, message, datagram), { datagram });
    return false;
  }

  private problem(token: GhostToken, predicate: string, datagram?: Datagram): Diagnostic {
    return this.explain(token, `the token ${preview(token.value)} ${predicate}`, datagram);
  }

  private explain(token: GhostToken, start: string, datagram: Datagram | undefined): Diagnostic {
    const notes = datagram ? [{ message: `the message is ${describeMessage(datagram)}` }] : [];
    return { kind: "ownership", message: `${start}; ${this.whereabouts(token)}`, notes };
  }

  private whereabouts({ key }: GhostToken): string {
    const [kind, where = ""] = this.places.get(key) ?? [];
    if (kind === "node") return `node ${bytesToText(where)} holds it`;
    if (kind === undefined) {
      const elsewhere = this.visibility.isPartial ? ", or another process has it" : "";
      return `it was never minted, or has been burnt${elsewhere}`;
    }
    const datagram = messageOfKey(where);
    return this.visibility.seesAddress(datagram.dst)
      ? `it is in the message ${describeMessage(datagram)}, which is in flight or lost`
      : `it left this process in the message ${describeMessage(datagram)}`;
  }

  private put(key: string, place: TokenLocation | undefined): void {
    const { places, byMessage } = this;
    if (this.hasGivenUp) return;
    this.onChange?.(["token", key, place ?? null]);
    const [kind, where = ""] = places.get(key) ?? [];
    if (kind === "message") {
      this.departed.delete(key);
      const keys = byMessage.get(where);
      if (keys?.delete(key) && keys.size === 0) byMessage.delete(where);
    }
    if (!place) return void places.delete(key);
    places.set(key, place);
    if (place[0] === "message")
      byMessage.set(place[1], (byMessage.get(place[1]) ?? new Set()).add(key));
  }

  private depart(key: string): void {
    if (this.hasGivenUp || this.departed.add(key).size <= MAX_DEPARTED_TOKENS) return;
    const [oldest] = this.departed;
    this.put(oldest, undefined);
  }

  private tell(move: TokenMove): void {
    this.machine.emit?.({ type: "token", ...move });
  }
}

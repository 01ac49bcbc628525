/**
 * The network as part of a state: for each node, an *inbox* of what it may yet receive. Loss needs
 * no step of its own, since a datagram can stay unreceived for ever.
 *
 * A datagram is there once or *endlessly*. Where the network duplicates, every one is endless, and
 * an inbox is just the set of those sent. In the other models a datagram becomes endless when a
 * node can send it again and again while nothing else changes, which keeps retransmission finite
 * and adds no behaviour. Under `fifo`, receiving a datagram loses those before it on its link, and
 * endless datagrams come in groups, whose members can arrive in any order.
 */
import { addressKey } from "../../interpreter/values/address.js";
import type { Datagram } from "../../interpreter/values/value.js";
import { isCall } from "./steps/calls.js";
import { RecentPairs } from "./storage/recent.js";
import { StringTable } from "./storage/string-table.js";
import { TupleTable } from "./storage/tuple-table.js";

export const NETWORK_MODELS = ["aneris", "no-duplicates", "fifo"] as const;
export type NetworkModel = (typeof NETWORK_MODELS)[number];

/** An inbox entry is a message's number, then two bits that say how it is there. */
const ONCE = 0;
const ENDLESS = 1;
const IN_SAME_GROUP = 2;

/** What a message or a batch takes on the JavaScript heap. */
const OVERHEAD_BYTES = 200;

const CACHED_SUMS = 2 ** 16;

export interface InFlightMessage {
  readonly datagram: Datagram;
  /** The slot of the node that it is for. */
  readonly slot: number;
  /** Equal for messages from one address to another. */
  readonly link: number;
}

/** Messages that were sent together to one node. */
export interface MessageBatch {
  readonly id: number;
  readonly slot: number;
  readonly messages: readonly number[];
  readonly areEndless: boolean;
}

export interface Receipt {
  readonly message: number;
  readonly inbox: number;
}

const messageOf = (entry: number): number => entry >>> 2;
const kindOf = (entry: number): number => entry & 3;

/** Where the datagram or group that holds this entry starts. */
function groupStart(entries: readonly number[], index: number): number {
  let start = index;
  while (kindOf(entries[start]) === IN_SAME_GROUP) start--;
  return start;
}

export class SearchNetwork {
  /** By number, from 1. */
  readonly messages: InFlightMessage[] = new Array<InFlightMessage>(1);
  /** By slot. */
  readonly ips: string[] = [];
  private readonly slots = new Map<string, number>();
  private readonly links = new StringTable();
  private readonly keys = new StringTable();
  private readonly inboxes = new TupleTable();
  private readonly batchIds = new TupleTable();
  private readonly batches: MessageBatch[] = [];
  private readonly sums = new RecentPairs(CACHED_SUMS);

  constructor(readonly model: NetworkModel) {}

  get bytes(): number {
    return (
      this.inboxes.bytes +
      this.keys.bytes +
      (this.messages.length + this.batches.length) * OVERHEAD_BYTES
    );
  }

  /** A node's place in every state, whether or not it has started. The first ip named gets 0. */
  slotOf(ip: string): number {
    if (!this.slots.has(ip)) this.slots.set(ip, this.ips.push(ip) - 1);
    return this.slots.get(ip) as number;
  }

  ipOf(slot: number): string {
    return this.ips[slot];
  }

  numberOf(datagram: Datagram): number {
    const { src, dst, body } = datagram;
    // Calls keep no order under any model, so each has a link to itself.
    const ends = `${dst.port} ${this.slotOf(dst.ip)} ${addressKey(src)}`;
    const link = this.links.add(isCall(datagram) ? JSON.stringify([ends, body]) : ends);
    const number = this.keys.add(`${link} ${body}`);
    this.messages[number] ??= { datagram, slot: this.slotOf(dst.ip), link };
    return number;
  }

  /** Sorts what a step has sent by destination. */
  batchesOf(sent: readonly number[], areEndless: boolean): MessageBatch[] {
    const { messages } = this;
    const batches: MessageBatch[] = [];
    for (const message of sent) {
      const { slot } = messages[message];
      if (batches.some((batch) => batch.slot === slot)) continue;
      const mine = sent.filter((each) => messages[each].slot === slot);
      const id = this.batchIds.add([Number(areEndless), ...mine]);
      batches.push((this.batches[id] ??= { id, slot, messages: mine, areEndless }));
    }
    return batches;
  }

  /** All that these transitions send, as often as one likes. */
  sentByLoops(sendLoops: readonly { readonly sent: readonly number[] }[]): MessageBatch[] {
    const all: number[] = [];
    for (const { sent } of sendLoops)
      for (const each of sent) if (!all.includes(each)) all.push(each);
    return this.batchesOf(all, true);
  }

  add(inbox: number, batch: MessageBatch): number {
    const { sums } = this;
    return sums.get(inbox, batch.id) ?? sums.set(inbox, batch.id, this.added(inbox, batch));
  }

  private added(inbox: number, { messages: mine, areEndless }: MessageBatch): number {
    const { model } = this;
    const entries = this.inboxes.read(inbox);
    if (model === "fifo") return this.inboxes.add(this.appended(entries, mine, areEndless));
    let isChanged = false;
    for (const message of mine) {
      const isDuplicated = model === "aneris" && !isCall(this.messages[message].datagram);
      const kind = areEndless || isDuplicated ? ENDLESS : ONCE;
      if (entries.includes(message * 4 + ENDLESS)) continue;
      let from = 0;
      while (from < entries.length && entries[from] < message * 4) from++;
      let copies = 0;
      while (kind === ENDLESS && entries[from + copies] === message * 4 + ONCE) copies++;
      entries.splice(from, copies, message * 4 + kind);
      isChanged = true;
    }
    return isChanged ? this.inboxes.add(entries) : inbox;
  }

  contents(inbox: number): number[] {
    return this.inboxes.read(inbox).map(messageOf);
  }

  /** The inbox with only the messages that `keeps` accepts. */
  filter(inbox: number, keeps: (message: number) => boolean): number {
    const kept: number[] = [];
    let isGroupOpen = false;
    for (const entry of this.inboxes.read(inbox)) {
      if (kindOf(entry) !== IN_SAME_GROUP) isGroupOpen = false;
      if (!keeps(messageOf(entry))) continue;
      const leads = kindOf(entry) === IN_SAME_GROUP && !isGroupOpen;
      kept.push(leads ? messageOf(entry) * 4 + ENDLESS : entry);
      isGroupOpen = true;
    }
    return this.inboxes.add(kept);
  }

  /** Each different way to receive at `port`. Of two copies, taking the earlier loses less. */
  receipts(inbox: number, port: number): Receipt[] {
    const { messages } = this;
    const entries = this.inboxes.read(inbox);
    const receipts: Receipt[] = [];
    const seen = new Set<number>();
    entries.forEach((entry, index) => {
      const message = messageOf(entry);
      const { datagram, link } = messages[message];
      if (datagram.dst.port !== port || seen.has(message)) return;
      seen.add(message);
      const to = kindOf(entry) === ONCE ? index + 1 : groupStart(entries, index);
      const from =
        this.model === "fifo"
          ? entries.findIndex((other) => messages[messageOf(other)].link === link)
          : index;
      const rest = from === to ? inbox : this.inboxes.add(entries.toSpliced(from, to - from));
      receipts.push({ message, inbox: rest });
    });
    return receipts;
  }

  /** Entries are sorted by link, and oldest first within one. */
  private appended(entries: number[], sent: readonly number[], areEndless: boolean): number[] {
    const linkOf = (message: number): number => this.messages[message].link;
    const groups = areEndless
      ? [...new Set(sent.map(linkOf))].map((link) => sent.filter((each) => linkOf(each) === link))
      : sent.map((message) => [message]);
    for (const group of groups) {
      const link = linkOf(group[0]);
      const end = entries.findLastIndex((entry) => linkOf(messageOf(entry)) <= link) + 1;
      const endingAt = (to: number): number[] =>
        to === 0 ? [] : entries.slice(groupStart(entries, to - 1), to).map(messageOf);
      const last = endingAt(end);
      const isCovered = group.every((message) => last.includes(message));
      if (isCovered && kindOf(entries[end - 1]) !== ONCE) continue;
      let start = end;
      while (areEndless && start > 0 && endingAt(start).every((each) => group.includes(each))) {
        start = groupStart(entries, start - 1);
      }
      const added = [...new Set(group)]
        .sort((a, b) => a - b)
        .map((each, at) => each * 4 + (!areEndless ? ONCE : at === 0 ? ENDLESS : IN_SAME_GROUP));
      entries.splice(start, end - start, ...added);
    }
    return entries;
  }
}

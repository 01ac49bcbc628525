/** Listens to a machine, in any environment, and keeps the latest of its events for a trace. */
import type { Span } from "../../interpreter/diagnostics/source.js";
import { callerOf, whereabouts } from "../../interpreter/runtime/backtrace.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import type { MachineEvent } from "../../interpreter/runtime/events.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { setWatched } from "../../interpreter/values/resources.js";
import { preview, previewItems } from "../../interpreter/values/show.js";
import type { Code, Datagram, Value } from "../../interpreter/values/value.js";
import { MutableArray, Ref, WATCHED } from "../../interpreter/values/value.js";
import type { ResolvedPartition } from "../../net/faults/resolve.js";
import type { Selector } from "../../net/faults/selector.js";
import { hasRoom } from "../../net/heap/heap-guard.js";
import type {} from "../../net/remote/calls/events.js";
import type { NamedSides } from "../../net/simulation/events.js";
import type { TokenMove } from "../contracts/events.js";
import type { RecordedEvent, Recording } from "./assemble.js";
import { Copies, type CopyOf } from "./copies.js";
import { LastWrites } from "./last-writes.js";
import { Operations } from "./operations.js";
import { ValueWording } from "./value-wording.js";

/** A trace keeps the last this many events. */
export const MAX_TRACE_EVENTS = 200_000;

/** In a small heap it keeps fewer: a multiple of this, for which there is room to write them. */
const EVENTS_PER_LOOK = 10_000;
const BYTES_TO_WRITE_EVENT = 1000;

/** Of each `print`. */
const MAX_PRINTED_BYTES = 500;

/** Of the expression that a remote call evaluates. */
const MAX_QUOTED_CODE = 60;

/** Finding the user's call of a library function reads V8's stack, which is slow. */
const MAX_CALLER_SEARCHES = 20_000;

const TOKEN_ACTIONS = { mint: "mint", burn: "burn", send: "give", receive: "take" } as const;

/** The reference in `!r`, `r := v` or `CAS r a b`. */
const ACCESSED_NAME = /^(?:!\s*|CAS\s+)?([a-z_][\w.']*)(?:$|\s)/;

type Detail = RecordedEvent["detail"];

/** Who an event belongs to: a thread, perhaps at a site, or just the node with this ip, as bytes. */
export type Actor = { readonly thread: Thread; readonly site?: number } | string;

const MAX_HELPER_LINES = 3;
const MAX_SHORT_RUN_EVENTS = 100;

function helperAround({ tables }: CompiledProgram, { source, start, end }: Span): Span | undefined {
  const isHelper = ({ name, span }: Code): boolean =>
    name !== undefined &&
    span.source === source &&
    span.start <= start &&
    end <= span.end &&
    source.text.slice(span.start, span.end).split("\n").length <= MAX_HELPER_LINES;
  return source.bundled
    ? undefined
    : tables.functions.find(({ code }) => isHelper(code))?.code.span;
}

interface WatchedRef {
  readonly label: string;
  /** It is watched only because its node has several threads. */
  isIncidental: boolean;
  value?: Value;
  /** The latest write to an incidental one, which is told only if another thread sees it. */
  latest?: { readonly thread: Thread; readonly detail: { isRead?: boolean } };
}

export class Recorder {
  private readonly ring: RecordedEvent[] = [];
  private capacity = MAX_TRACE_EVENTS;
  private added = 0;
  private readonly wording: ValueWording;
  private readonly copies: Copies;
  private readonly watched = new WeakMap<Ref, WatchedRef>();
  private readonly cuts: (ResolvedPartition | NamedSides)[] = [];
  private readonly operations = new Operations();
  private readonly lastWrites = new LastWrites();
  /** The arrays that labelled references hold, by their labels. */
  private readonly arrays = new WeakMap<MutableArray, string>();
  private callerSearches = 0;
  /** By site, the short function that it lies in. */
  private readonly helpers: (Span | null)[] = [];

  /** Make it before `boot`. A listener added earlier that throws hides that event from it. */
  constructor(
    private readonly machine: Machine,
    private readonly now: () => number = () => machine.environment.now(),
  ) {
    this.wording = new ValueWording(machine.program.core.sources);
    this.copies = new Copies(this.wording);
    machine.listen((event) => this.hear(event));
    machine.onAccess = (thread, ref, site) => this.accessed(thread, ref, site);
  }

  get recording(): Recording {
    const { ring, added } = this;
    const oldest = added % this.capacity;
    const entries = [...ring.slice(oldest), ...ring.slice(0, oldest)];
    const omittedEvents = added - ring.length;
    // In a short run, what a variable holds can be worked out.
    const writes = added > MAX_SHORT_RUN_EVENTS ? this.lastWrites.all : [];
    for (const { thread, site, time, position, value } of writes.toReversed()) {
      const label = this.nameAt(site);
      if (label === undefined || position < omittedEvents) continue;
      const detail = { type: "write" as const, label, value: preview(value), isRead: true };
      const [node, span] = [bytesToText(thread.node.ip), this.machine.program.tables.sites[site]];
      entries.splice(position - omittedEvents, 0, { time, node, thread: thread.id, span, detail });
    }
    return {
      entries,
      omittedEvents,
      unplaced: this.operations.unplaced,
    };
  }

  private get time(): number {
    return Math.round(this.now() * 1000) / 1000;
  }

  add(detail: Detail, actor?: Actor, place?: Span): void {
    const { time } = this;
    const thread = typeof actor === "object" ? actor.thread : undefined;
    const ip = typeof actor === "object" ? actor.thread.node.ip : actor;
    const span =
      place ?? (typeof actor === "object" ? this.spanOf(actor.thread, actor.site) : undefined);
    const entry = { time, node: ip && bytesToText(ip), thread: thread?.id, span, detail };
    this.ring[this.added++ % this.capacity] = entry;
    const { added } = this;
    if (added >= this.capacity || added % EVENTS_PER_LOOK !== 0) return;
    if (hasRoom(added * BYTES_TO_WRITE_EVENT)) return;
    this.capacity = added;
    this.copies.rememberAtMost(added / 2);
  }

  /** Records the send or duplication that must have happened, if it has not been seen. */
  copyOf(datagram: Datagram): CopyOf {
    const { copies } = this;
    const known = copies.byIdentity(datagram);
    if (known) return known;
    const matched = copies.byContent(datagram);
    if (!matched) this.add({ type: "send", message: copies.sent(datagram) }, datagram.src.ip);
    else if (matched.copy > 0) this.add({ type: "duplicate", ...matched }, datagram.src.ip);
    return matched ?? (copies.byContent(datagram) as CopyOf);
  }

  /** A loss on the way is the sender's event, and one on arrival the receiver's. */
  dropped(datagram: Datagram, reason: string): void {
    const hasArrived = ["unbound", "overflow", "crash"].includes(reason);
    const { ip } = hasArrived ? datagram.dst : datagram.src;
    const copy = this.copyOf(datagram);
    this.copies.lose(datagram, copy.message);
    this.add({ type: "drop", ...copy, reason }, ip);
  }

  private hear(event: MachineEvent): void {
    switch (event.type) {
      case "start":
      case "pause":
      case "resume":
      case "crash":
      case "restart":
        return this.add({ type: event.type }, event.node.ip);
      case "fork":
        return this.add({ type: "fork", child: event.child.id }, event);
      case "finish":
        return this.add({ type: "finish" }, event);
      case "timeout":
        return this.add({ type: "timeout", isTimer: event.isTimer }, event);
      case "bind":
        return this.add({ type: "bind", port: event.address.port }, event);
      case "switch": {
        const { thread, lagMs } = event;
        this.watchContended(thread);
        return this.add({ type: "switch", before: thread.operation?.name, lagMs }, event);
      }
      case "random":
        return this.add(
          { type: "random", value: preview(event.value), bound: preview(event.bound) },
          event,
        );
      case "label":
        this.watched.set(event.ref, { label: bytesToText(event.label), isIncidental: false });
        return this.written(event.ref, event);
      case "write":
        return event.target instanceof Ref
          ? this.written(event.target, event)
          : this.itemWritten(event.target, event);
      case "print": {
        const { stream, bytes } = event;
        const cut = bytes.length > MAX_PRINTED_BYTES ? "..." : "";
        const text = bytesToText(bytes.slice(0, MAX_PRINTED_BYTES)) + cut;
        return this.add({ type: "print", stream, text }, event);
      }
      case "store":
      case "revert": {
        const [key, value] = [
          preview(event.key),
          event.value === undefined ? undefined : preview(event.value),
        ];
        if (event.type === "store")
          return this.add({ type: "disk", action: "set", key, value }, event);
        return this.add({ type: "disk", action: "revert", key, value }, event.node.ip);
      }
      case "sync":
        return this.add({ type: "disk", action: "sync" }, event);
      case "clock":
        return this.add({ type: "clock", ...event.clock }, event.node.ip);
      case "remote":
        return this.remoteCall(event);
      default:
        return this.hearNetwork(event);
    }
  }

  private hearNetwork(event: MachineEvent): void {
    switch (event.type) {
      case "send":
        return this.add(
          { type: "send", message: this.copies.sent(event.datagram) },
          event,
          this.senderOf(event),
        );
      case "duplicate": {
        const copy = this.copies.duplicate(this.copyOf(event.datagram).message, event.copy);
        return this.add({ type: "duplicate", ...copy }, event.datagram.src.ip);
      }
      case "late": {
        const { datagram, delayMs } = event;
        return this.add({ type: "late", ...this.copyOf(datagram), delayMs }, datagram.src.ip);
      }
      case "damage": {
        const { datagram, damaged } = event;
        const copy = this.copies.alias(damaged, this.copyOf(datagram));
        return this.add({ type: "damage", ...copy, body: preview(damaged.body) }, datagram.src.ip);
      }
      case "drop":
        return this.dropped(event.datagram, event.reason);
      case "overflow":
        return this.dropped(event.datagram, "overflow");
      case "deliver":
        return this.add({ type: "deliver", ...this.copyOf(event.datagram) }, event.datagram.dst.ip);
      case "receive":
        return this.add({ type: "receive", ...this.copyOf(event.datagram) }, event);
      case "partition":
        return this.partitioned(event.cut);
      case "heal":
        return this.add({ type: "heal", id: this.cuts.indexOf(event.cut) });
      default:
        return this.hearContracts(event);
    }
  }

  private hearContracts(event: MachineEvent): void {
    switch (event.type) {
      case "note":
        return this.add({ type: "note", text: preview(event.value) }, event);
      case "token":
        return this.tokenMoved(event);
      case "call":
        return this.add(this.operations.called(event), event);
      case "return":
        return this.add(this.operations.returned(event), event);
      case "violation":
        if (event.timeline && event.outcome === "failed") this.operations.blame(event.timeline);
    }
  }

  private tokenMoved({ action, token, ip, datagram, act }: TokenMove): void {
    const message = datagram && this.copyOf(datagram).message;
    this.add(
      { type: "token", action: TOKEN_ACTIONS[action], token: preview(token), message },
      act ?? ip,
    );
  }

  private remoteCall(event: MachineEvent & { type: "remote" }): void {
    const { phase, id, peer, answer, site } = event;
    const { source, start, end } = this.machine.program.tables.sites[site];
    const code = source.text.slice(start, Math.min(end, start + MAX_QUOTED_CODE));
    const answered = typeof answer === "object" ? preview(answer.value) : `a ${answer}`;
    const text = answer ? answered : `\`${code.split(/\s*[@\n]/)[0]}\``;
    this.add({ type: "remote", phase, id: bytesToText(id), peer: bytesToText(peer), text }, event);
  }

  /** A race is in what others write while a thread is stopped, so that reference gets a label. */
  private watchContended({ operation }: Thread): void {
    const ref = operation?.operands[0];
    const watched = operation && ref instanceof Ref && this.watch(ref, operation.site);
    if (watched) watched.isIncidental = false;
  }

  private accessed(thread: Thread, ref: Ref, site: number): void {
    if (thread.node.threads.size === 1 && !this.watched.has(ref))
      return this.lastWrites.note({ thread, ref, site, time: this.time, position: this.added });
    const latest = this.watch(ref, site)?.latest;
    if (latest && latest.thread !== thread) latest.detail.isRead = true;
  }

  /** What the user's code at `site` calls its reference. */
  private nameAt(site: number): string | undefined {
    const { source, start, end } = this.machine.program.tables.sites[site];
    return source.bundled ? undefined : ACCESSED_NAME.exec(source.text.slice(start, end))?.[1];
  }

  private watch(ref: Ref, site: number): WatchedRef | undefined {
    if (!this.watched.has(ref)) {
      const label = this.nameAt(site);
      if (label === undefined) return undefined;
      this.watched.set(ref, { label, isIncidental: true, value: ref.value });
    }
    ref.writer = WATCHED;
    return this.watched.get(ref);
  }

  private written(ref: Ref, actor: Exclude<Actor, string>): void {
    const watched = this.watched.get(ref);
    if (!watched) return;
    const { label, isIncidental, value: before } = watched;
    const changes = this.wording.changes(label, before, (watched.value = ref.value));
    if (isIncidental && changes.length === 0) return;
    if (ref.value instanceof MutableArray && !isIncidental) {
      this.arrays.set(ref.value, label);
      setWatched(ref.value, true);
    }
    const detail = {
      type: "write" as const,
      label,
      value: preview(ref.value),
      changes,
      isRead: isIncidental ? false : undefined,
    };
    if (isIncidental) watched.latest = { thread: actor.thread, detail };
    this.add(detail, actor);
  }

  private itemWritten(array: MutableArray, actor: Exclude<Actor, string>): void {
    const label = this.arrays.get(array);
    if (label) this.add({ type: "write", label, value: previewItems(array), isRead: true }, actor);
  }

  /** A send through a short function of the user's is placed where that is called. */
  private senderOf({ thread, site }: { thread: Thread; site: number }): Span | undefined {
    if (this.callerSearches >= MAX_CALLER_SEARCHES) return undefined;
    const { program } = this.machine;
    const helper = (this.helpers[site] ??=
      helperAround(program, program.tables.sites[site]) ?? null);
    if (!helper || program.processor.thread !== thread) return undefined;
    this.callerSearches++;
    return callerOf(program, thread, helper);
  }

  private partitioned(cut: ResolvedPartition | NamedSides): void {
    if (!("path" in cut))
      return this.add({ type: "partition", id: this.cuts.push(cut) - 1, ...cut });
    const { nodes, program } = this.machine;
    const members = (side: Selector): string[] => {
      const matched = nodes.filter(({ ip, ports }) =>
        [0, ...ports.keys()].some((port) => side.has({ ip, port })),
      );
      return [...new Set([...side.names, ...matched.map(({ ip }) => bytesToText(ip))])];
    };
    const from = members(cut.from);
    const inside = new Set(from);
    const everyone = nodes.slice(program.core.isSystem ? 1 : 0).map(({ ip }) => bytesToText(ip));
    const to = cut.to ? members(cut.to) : everyone.filter((ip) => !inside.has(ip));
    this.add({ type: "partition", id: this.cuts.push(cut) - 1, from, to, oneWay: cut.oneWay });
  }

  /** Inside the library, the place that matters is the user's call of it. */
  private spanOf(thread: Thread, site: number | undefined): Span | undefined {
    const { program } = this.machine;
    if (site === undefined) return whereabouts(program, thread);
    const span = program.tables.sites[site];
    if (!span?.source.bundled) return span;
    const isRunning = thread.state === "ready" && program.processor.thread === thread;
    return isRunning && this.callerSearches++ < MAX_CALLER_SEARCHES
      ? (callerOf(program, thread, span) ?? span)
      : (whereabouts(program, thread) ?? span);
  }
}

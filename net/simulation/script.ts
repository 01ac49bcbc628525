/**
 * A run as data: the list of its departures from the undisturbed run. Each is tied to the nth
 * occasion on one link, thread or node, so it keeps its meaning when others are taken away.
 */
import { intFromBig } from "../../interpreter/primitives/arithmetic.js";
import type { NodeClock } from "../../interpreter/runtime/environment.js";
import type { Datagram, Int } from "../../interpreter/values/value.js";
import { UNDISTURBED, type Fate } from "../faults/fate.js";
import type { NodeRule, Partition } from "../faults/plan.js";
import type {
  Crash,
  FaultChoices,
  Progress,
  Schedule,
  SimulationChoices,
  Split,
} from "./choices.js";

interface Occasion {
  readonly on: string;
  /** From 0. */
  readonly nth: number;
  /**
   * If present, only datagrams with this body count as occasions. That still finds the datagram
   * when more or fewer others come before it.
   */
  readonly body?: string;
}

export type Departure =
  | (Occasion & { readonly type: "fate"; readonly fate: Fate })
  | (Occasion & { readonly type: "split" } & Split)
  | (Occasion & { readonly type: "crash" } & Crash)
  /** `outcome` is in decimal. Without a departure, a crash loses all unsynced changes. */
  | (Occasion & { readonly type: "disk"; readonly outcome: string })
  | (Occasion & { readonly type: "clock" } & NodeClock)
  | (Occasion & { readonly type: "switch"; readonly stallMs: number })
  | (Occasion & { readonly type: "timer"; readonly lagMs: number })
  /** `value` is in decimal. Without a departure, `rand` gives 0. */
  | (Occasion & { readonly type: "rand"; readonly value: string })
  | { readonly type: "partition"; readonly partition: Partition }
  | { readonly type: "outage"; readonly outage: NodeRule };

export type Script = readonly Departure[];

type Occasional = Extract<Departure, Occasion>;

/** When and where a departure took effect in a run. */
export interface Occurrence extends Progress {
  /** For one that struck a datagram: that, and its occasion among those with the same body. */
  readonly datagram?: Datagram;
  readonly byContent?: Occasion;
}

/** Numbers the datagrams of each link, and with `byContent` those with each body too. */
class Links {
  private readonly counts = new Map<string, number>();

  constructor(private readonly byContent: boolean) {}

  next({ src, dst, body }: Datagram): [byPosition: Occasion, byContent?: Occasion] {
    const on = `${src.ip}:${src.port} to ${dst.ip}:${dst.port}`;
    const byPosition = { on, nth: this.count(on) };
    return this.byContent
      ? [byPosition, { on, nth: this.count(`${on} ${body}`), body }]
      : [byPosition];
  }

  private count(key: string): number {
    const nth = this.counts.get(key) ?? 0;
    this.counts.set(key, nth + 1);
    return nth;
  }
}

/** Makes the same choices as `choices`, and adds each departure to `taken` as it is made. */
export function transcribe(
  choices: SimulationChoices,
  taken: Map<Departure, Occurrence>,
): SimulationChoices {
  const { scheduled } = choices.faults;
  const [sent, passed] = [new Links(true), new Links(true)];
  let progress: Progress = { nowMs: 0, steps: 0 };
  const add = (departure: Departure, more?: Partial<Occurrence>): void =>
    void taken.set(departure, { nowMs: progress.nowMs, steps: progress.steps, ...more });
  for (const partition of scheduled.partitions ?? []) add({ type: "partition", partition });
  for (const outage of scheduled.nodes ?? []) add({ type: "outage", outage });
  return {
    beforeTurn(now) {
      progress = now;
      choices.beforeTurn?.(now);
    },
    schedule: {
      stallMs(task, site) {
        const stallMs = choices.schedule.stallMs(task, site);
        if (stallMs !== undefined)
          add({ type: "switch", on: task.name, nth: task.operations, stallMs });
        return stallMs;
      },
      draw(task, bound) {
        const value = choices.schedule.draw(task, bound);
        if (value !== 0)
          add({ type: "rand", on: task.name, nth: task.draws, value: String(value) });
        return value;
      },
    },
    faults: {
      scheduled,
      hear: (branch, host) => choices.faults.hear?.(branch, host) ?? false,
      split(host, now, datagram) {
        const [occasion, byContent] = sent.next(datagram);
        const split = choices.faults.split(host, now, datagram);
        if (!split) return undefined;
        const { from, to, oneWay, forMs } = split;
        add({ type: "split", ...occasion, from, to, oneWay, forMs }, { datagram, byContent });
        return split;
      },
      fate(datagram, now) {
        const [occasion, byContent] = passed.next(datagram);
        const fate = choices.faults.fate(datagram, now);
        if (fate !== UNDISTURBED) add({ type: "fate", ...occasion, fate }, { datagram, byContent });
        return fate;
      },
      crash(host, moment, now) {
        const crash = choices.faults.crash(host, moment, now);
        if (crash)
          add({
            type: "crash",
            on: host.ip,
            nth: host.crashOccasions,
            downMs: crash.downMs,
            others: crash.others,
          });
        return crash;
      },
      diskOutcome(host, count) {
        const outcome = choices.faults.diskOutcome(host, count);
        if (outcome !== 0n)
          add({ type: "disk", on: host.ip, nth: host.crashes, outcome: String(outcome) });
        return outcome;
      },
      clock(host) {
        const clock = choices.faults.clock(host);
        if (clock)
          add({ type: "clock", on: host.ip, nth: 0, aheadMs: clock.aheadMs, rate: clock.rate });
        return clock;
      },
      lagMs(task, now) {
        const lagMs = choices.faults.lagMs(task, now);
        if (lagMs !== undefined) add({ type: "timer", on: task.name, nth: task.timers, lagMs });
        return lagMs;
      },
    },
  };
}

/** Gives the script's departure of one type for an occasion, if it has one. */
function lookUp<Type extends Occasional["type"]>(
  script: Script,
  type: Type,
): (on: string, nth: number, body?: string) => Extract<Departure, { type: Type }> | undefined {
  type Found = Extract<Departure, { type: Type }>;
  const index = new Map<string, Map<number, Found>>();
  const keyOf = (on: string, body: string | undefined): string =>
    body === undefined ? on : `${on} ${body}`;
  for (const departure of script) {
    if (departure.type !== type || !("on" in departure)) continue;
    const key = keyOf(departure.on, departure.body);
    index.set(
      key,
      (index.get(key) ?? new Map<number, Found>()).set(departure.nth, departure as Found),
    );
  }
  return (on, nth, body) => (index.size === 0 ? undefined : index.get(keyOf(on, body))?.get(nth));
}

/** The same for departures that strike a datagram. It must be asked about each in turn. */
function lookUpByDatagram<Type extends "fate" | "split">(
  script: Script,
  type: Type,
): (datagram: Datagram) => Extract<Departure, { type: Type }> | undefined {
  const own = script.filter((each) => each.type === type);
  if (own.length === 0) return () => undefined;
  const find = lookUp(own, type);
  const links = new Links(own.some((each) => "body" in each));
  return (datagram) => {
    const [{ on, nth }, byContent] = links.next(datagram);
    return find(on, nth) ?? (byContent && find(on, byContent.nth, byContent.body));
  };
}

/** Follows a script. On a program that has changed, it does what still applies. */
export function perform(script: Script): SimulationChoices {
  const [switches, draws] = [lookUp(script, "switch"), lookUp(script, "rand")];
  const [fates, splits] = [lookUpByDatagram(script, "fate"), lookUpByDatagram(script, "split")];
  const [crashes, disks] = [lookUp(script, "crash"), lookUp(script, "disk")];
  const [lateTimers, clocks] = [lookUp(script, "timer"), lookUp(script, "clock")];
  const schedule: Schedule = {
    stallMs: ({ name, operations }) => switches(name, operations)?.stallMs,
    draw: ({ name, draws: nth }, bound): Int =>
      intFromBig(BigInt(draws(name, nth)?.value ?? 0) % BigInt(bound)),
  };
  const faults: FaultChoices = {
    scheduled: {
      partitions: script.flatMap((each) => (each.type === "partition" ? each.partition : [])),
      nodes: script.flatMap((each) => (each.type === "outage" ? each.outage : [])),
    },
    split: (_host, _now, datagram) => splits(datagram),
    fate: (datagram) => fates(datagram)?.fate ?? UNDISTURBED,
    crash: ({ ip, crashOccasions }) => crashes(ip, crashOccasions),
    diskOutcome: ({ ip, crashes: nth }, count) => BigInt(disks(ip, nth)?.outcome ?? 0) % count,
    clock: ({ ip }) => clocks(ip, 0),
    lagMs: ({ name, timers }) => lateTimers(name, timers)?.lagMs,
  };
  return { schedule, faults };
}

/**
 * A run as data: the list of its departures from the undisturbed run. Each is tied to the nth
 * occasion on one link, thread or node, so it keeps its meaning when others are taken away.
 */
import { intFromBig } from "../../interpreter/primitives/arithmetic.js";
import type { Datagram, Int } from "../../interpreter/values/value.js";
import { UNDISTURBED, type Fate } from "../faults/fate.js";
import type { NodeRule, Partition } from "../faults/plan.js";
import type { SimulationChoices, FaultChoices, Schedule } from "./choices.js";

interface Occasion {
  readonly on: string;
  /** From 0. */
  readonly nth: number;
}

export type Departure =
  | (Occasion & { readonly type: "fate"; readonly fate: Fate })
  | (Occasion & { readonly type: "crash"; readonly downMs: number })
  | (Occasion & { readonly type: "switch"; readonly stallMs: number })
  | (Occasion & { readonly type: "timer"; readonly lagMs: number })
  /** `value` is in decimal. Without a departure, `rand` gives 0. */
  | (Occasion & { readonly type: "rand"; readonly value: string })
  | { readonly type: "partition"; readonly partition: Partition }
  | { readonly type: "outage"; readonly outage: NodeRule };

export type Script = readonly Departure[];

type Occasional = Extract<Departure, Occasion>;

/** Numbers the datagrams of each link. */
class Links {
  private readonly counts = new Map<string, number>();

  next({ src, dst }: Datagram): Occasion {
    const on = `${src.ip}:${src.port} to ${dst.ip}:${dst.port}`;
    const nth = this.counts.get(on) ?? 0;
    this.counts.set(on, nth + 1);
    return { on, nth };
  }
}

/** Makes the same choices as `choices`, and adds each departure to `script` as it is made. */
export function transcribe(
  { schedule, faults }: SimulationChoices,
  script: Departure[],
): SimulationChoices {
  const { scheduled } = faults;
  const links = new Links();
  for (const partition of scheduled.partitions ?? []) script.push({ type: "partition", partition });
  for (const outage of scheduled.nodes ?? []) script.push({ type: "outage", outage });
  return {
    schedule: {
      stallMs(task, site) {
        const stallMs = schedule.stallMs(task, site);
        if (stallMs === undefined) return undefined;
        script.push({ type: "switch", on: task.name, nth: task.operations, stallMs });
        return stallMs;
      },
      draw(task, bound) {
        const value = schedule.draw(task, bound);
        if (value === 0) return 0;
        script.push({ type: "rand", on: task.name, nth: task.draws, value: String(value) });
        return value;
      },
    },
    faults: {
      scheduled,
      fate(datagram, nowMs, steps) {
        const occasion = links.next(datagram);
        const fate = faults.fate(datagram, nowMs, steps);
        if (fate !== UNDISTURBED) script.push({ type: "fate", ...occasion, fate });
        return fate;
      },
      downMs(host, nowMs, steps) {
        const downMs = faults.downMs(host, nowMs, steps);
        if (downMs === undefined) return undefined;
        script.push({ type: "crash", on: host.ip, nth: host.socketOperations, downMs });
        return downMs;
      },
      lagMs(task, nowMs, steps) {
        const lagMs = faults.lagMs(task, nowMs, steps);
        if (lagMs === undefined) return undefined;
        script.push({ type: "timer", on: task.name, nth: task.timers, lagMs });
        return lagMs;
      },
    },
  };
}

/** Gives the script's departure of one type for an occasion, if it has one. */
function lookUp<Type extends Occasional["type"]>(
  script: Script,
  type: Type,
): (on: string, nth: number) => Extract<Departure, { type: Type }> | undefined {
  type Found = Extract<Departure, { type: Type }>;
  const index = new Map<string, Map<number, Found>>();
  for (const departure of script) {
    if (departure.type !== type || !("on" in departure)) continue;
    const byNumber = index.get(departure.on) ?? new Map<number, Found>();
    index.set(departure.on, byNumber.set(departure.nth, departure as Found));
  }
  return (on, nth) => index.get(on)?.get(nth);
}

/** Follows a script. On a program that has changed, it does what still applies. */
export function perform(script: Script): SimulationChoices {
  const [switches, draws] = [lookUp(script, "switch"), lookUp(script, "rand")];
  const [fates, crashes] = [lookUp(script, "fate"), lookUp(script, "crash")];
  const lateTimers = lookUp(script, "timer");
  const links = new Links();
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
    fate(datagram) {
      const { on, nth } = links.next(datagram);
      return fates(on, nth)?.fate ?? UNDISTURBED;
    },
    downMs: ({ ip, socketOperations }) => crashes(ip, socketOperations)?.downMs,
    lagMs: ({ name, timers }) => lateTimers(name, timers)?.lagMs,
  };
  return { schedule, faults };
}

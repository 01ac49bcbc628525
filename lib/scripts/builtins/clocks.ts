/** `Date`, `performance` and `hrtime`, by the node's own clock. */
import { ROUNDING_MS } from "../../../interpreter/runtime/environment.js";
import { running } from "./running.js";

/** The date at which every run begins. */
const EPOCH_MS = Date.UTC(2025, 0, 1);
/** For how long the machine has been up by then, since some code takes a reading of 0 for none. */
const BOOTED_MS = 1_000_000;

const RealDate = Date;

function dateNow(): number {
  return EPOCH_MS + Math.floor(running().readClock() + ROUNDING_MS);
}

export function VirtualDate(...parts: unknown[]): Date | string {
  if (!new.target) return new RealDate(dateNow()).toString();
  return Reflect.construct(RealDate, parts.length > 0 ? parts : [dateNow()], new.target);
}
Object.defineProperty(VirtualDate, "name", { value: "Date" });
Object.assign(VirtualDate, {
  prototype: Date.prototype,
  parse: Date.parse,
  UTC: Date.UTC,
  now: dateNow,
});

export function uptimeMs(): number {
  const process = running();
  return process.readClock() - process.startedMs;
}

function nanoseconds(): bigint {
  return BigInt(Math.round((BOOTED_MS + running().readClock()) * 1e6));
}

export function virtualHrtime([seconds, nanos]: readonly number[] = [0, 0]): number[] {
  const passed = nanoseconds() - BigInt(seconds) * 1_000_000_000n - BigInt(nanos);
  return [Number(passed / 1_000_000_000n), Number(passed % 1_000_000_000n)];
}
virtualHrtime.bigint = nanoseconds;

interface Entry {
  readonly name: string;
  readonly entryType: string;
  readonly startTime: number;
  readonly duration: number;
}

export class VirtualPerformance {
  #entries: Entry[] = [];
  readonly now = uptimeMs;

  get timeOrigin(): number {
    return EPOCH_MS + running().startedMs;
  }

  mark(name: string): Entry {
    return this.#add({ name, entryType: "mark", startTime: uptimeMs(), duration: 0 });
  }

  measure(name: string, start?: string, end?: string): Entry {
    const [from, to] = [start, end].map((mark) => this.getEntriesByName(mark).at(-1)?.startTime);
    const startTime = from ?? 0;
    return this.#add({
      name,
      entryType: "measure",
      startTime,
      duration: (to ?? uptimeMs()) - startTime,
    });
  }

  getEntriesByName(wanted: string | undefined): Entry[] {
    return this.#entries.filter(({ name }) => name === wanted);
  }

  getEntriesByType(type: string): Entry[] {
    return this.#entries.filter(({ entryType }) => entryType === type);
  }

  clearMarks(name?: string): void {
    this.#clear("mark", name);
  }

  clearMeasures(name?: string): void {
    this.#clear("measure", name);
  }

  #add(entry: Entry): Entry {
    this.#entries.push(entry);
    return entry;
  }

  #clear(type: string, wanted: string | undefined): void {
    this.#entries = this.#entries.filter(
      ({ name, entryType }) => entryType !== type || name !== (wanted ?? name),
    );
  }
}

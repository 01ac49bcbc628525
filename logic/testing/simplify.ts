/** The smaller scripts that are worth trying in place of one that fails, best first. */
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { Copy, Fate } from "../../net/faults/fate.js";
import type { SeededRandom } from "../../net/random/seeded-random.js";
import { logUniform } from "../../net/simulation/profile.js";
import type { Departure, Occurrence, Script } from "../../net/simulation/script.js";

/** Every value of `rand` up to this is tried; beyond it, the search halves. */
const SMALL_VALUES = 16n;

const SHAKES_PER_DEPARTURE = 30;

/** Round times below this one, from 1 ms up, and then itself with fewer digits. */
function* simplerTimes(timeMs: number): Iterable<number> {
  for (let decade = 1; decade < timeMs; decade *= 10) {
    yield* [decade, 2 * decade, 5 * decade].filter((roundMs) => roundMs < timeMs);
  }
  const rounded = Number(timeMs.toPrecision(2));
  if (rounded !== timeMs) yield rounded;
}

function* simplerCopies(copy: Copy): Iterable<Copy> {
  const { delayMs, truncateTo, flipBit } = copy;
  if (truncateTo !== undefined) yield { delayMs, flipBit };
  if (flipBit !== undefined) yield { delayMs, truncateTo };
  if (delayMs > 0) yield { delayMs: 0, truncateTo, flipBit };
  for (const simpler of simplerTimes(delayMs)) yield { delayMs: simpler, truncateTo, flipBit };
}

function* simplerFates({ copies }: Fate): Iterable<Fate> {
  if (copies.length > 1) {
    for (const index of copies.keys()) yield { copies: copies.toSpliced(index, 1) };
    // The first copy to arrive reads best as the original.
    const sorted = copies.toSorted((a, b) => a.delayMs - b.delayMs);
    if (sorted.some((copy, index) => copy !== copies[index])) yield { copies: sorted };
  }
  for (const [index, copy] of copies.entries()) {
    for (const simpler of simplerCopies(copy)) yield { copies: copies.with(index, simpler) };
  }
}

function* smallerValues(value: bigint): Iterable<bigint> {
  for (let small = 1n; small < value && small <= SMALL_VALUES; small++) yield small;
  for (let step = value / 2n; step > 0n && value > SMALL_VALUES; step /= 2n) yield value - step;
}

function earlierOccasions(nth: number): number[] {
  return [...new Set([0, 1, nth >> 1, nth - 2, nth - 1])].filter((n) => n >= 0 && n < nth);
}

export function* simplerDepartures(departure: Departure): Iterable<Departure> {
  if (!("nth" in departure)) return;
  for (const nth of earlierOccasions(departure.nth)) yield { ...departure, nth };
  switch (departure.type) {
    case "fate":
      for (const fate of simplerFates(departure.fate)) yield { ...departure, fate };
      return;
    case "crash":
      for (const index of departure.others?.keys() ?? [])
        yield { ...departure, others: departure.others?.toSpliced(index, 1) };
      for (const downMs of simplerTimes(departure.downMs)) yield { ...departure, downMs };
      return;
    case "split":
      for (const side of ["from", "to"] as const) {
        const ips = departure[side];
        for (const index of ips.length > 1 ? ips.keys() : [])
          yield { ...departure, [side]: ips.toSpliced(index, 1) };
      }
      for (const forMs of simplerTimes(departure.forMs)) yield { ...departure, forMs };
      return;
    case "clock":
      if (departure.aheadMs > 0 && departure.rate !== 1)
        yield* [
          { ...departure, rate: 1 },
          { ...departure, aheadMs: 0 },
        ];
      return;
    case "disk":
      return;
    case "switch":
      if (departure.stallMs > 0) yield { ...departure, stallMs: 0 };
      return;
    case "timer":
      for (const lagMs of simplerTimes(departure.lagMs)) yield { ...departure, lagMs };
      return;
    case "rand":
      for (const value of smallerValues(BigInt(departure.value))) {
        yield { ...departure, value: String(value) };
      }
  }
}

function isMereDelay(departure: Departure): boolean {
  return departure.type === "fate" && departure.fate.copies.length === 1;
}

/** Most runs have whole kinds of departures that have nothing to do with their failure. */
export const KINDS: readonly ((departure: Departure) => boolean)[] = [
  () => true,
  ({ type }) => type !== "rand",
  ({ type }) => type === "switch",
  ({ type }) => type === "timer",
  ({ type }) => type === "fate",
  isMereDelay,
  ({ type }) => type === "rand",
];

export function isScheduling({ type }: Departure): boolean {
  return type === "switch" || type === "rand";
}

/** Fewer losses than this are as easy to read as a partition. */
const MIN_LOSSES_JOINED = 3;

/** For each node with many losses: the script with one partition of that node from the first to the last. */
export function* partitionsForLosses(
  script: Script,
  occurrences: ReadonlyMap<Departure, Occurrence>,
): Iterable<Script> {
  const losses = [...occurrences].filter(
    ([each]) => each.type === "fate" && each.fate.copies.length === 0,
  );
  const endsOf = ({ datagram }: Occurrence): string[] =>
    datagram ? [datagram.src.ip, datagram.dst.ip] : [];
  const pattern = (ip: string): string => `[${bytesToText(ip)}]`;
  for (const ip of new Set(losses.flatMap(([, where]) => endsOf(where)))) {
    const own = new Map(losses.filter(([, where]) => endsOf(where).includes(ip)));
    const peers = [...new Set([...own.values()].flatMap(endsOf))].filter((each) => each !== ip);
    if (
      own.size < MIN_LOSSES_JOINED ||
      peers.length === 0 ||
      [ip, ...peers].some((each) => each === "" || each.includes("*"))
    )
      continue;
    const times = [...own.values()].map(({ nowMs }) => nowMs);
    const period = { start: Math.floor(times[0]), heal: Math.floor(times[times.length - 1]) + 1 };
    const partition = { from: [pattern(ip)], to: peers.map(pattern), ...period };
    yield [{ type: "partition", partition }, ...script.filter((each) => !own.has(each))];
  }
}

function movedUp(script: Script, by: number, moves: (on: string, nth: number) => boolean): Script {
  return script.map((each) =>
    "nth" in each && each.nth >= by && moves(each.on, each.nth)
      ? { ...each, nth: each.nth - by }
      : each,
  );
}

/** Changes of several departures at once, for when none can go alone. */
export function* jointChanges(script: Script): Iterable<Script> {
  for (const [index, gone] of script.entries()) {
    const rest = script.toSpliced(index, 1);
    for (let other = index; other < rest.length; other++) yield rest.toSpliced(other, 1);
    if (!("nth" in gone)) continue;
    // Without a loss there is no resend, and so what followed it comes one occasion sooner.
    yield movedUp(rest, 1, (on, nth) => on === gone.on && nth > gone.nth);
    yield movedUp(rest, 1, (_on, nth) => nth >= gone.nth);
  }
  // Draws that must be equal can only get smaller together.
  for (const value of new Set(script.flatMap((each) => (each.type === "rand" ? each.value : [])))) {
    for (const smaller of smallerValues(BigInt(value))) {
      yield script.map((each) =>
        each.type === "rand" && each.value === value ? { ...each, value: String(smaller) } : each,
      );
    }
  }
  // What went wrong in a late round can often go wrong in the first.
  const numbers = script.flatMap((each) => ("nth" in each && each.nth > 0 ? each.nth : []));
  if (numbers.length < 2) return;
  const least = Math.min(...numbers);
  for (const by of new Set([least, Math.ceil(least / 2), 1])) yield movedUp(script, by, () => true);
}

function nudged(departure: Departure, random: SeededRandom): Departure {
  if (!("nth" in departure) || departure.type === "rand") return departure;
  const nth = Math.max(0, departure.nth + (random.chance(0.3) ? random.below(5) - 2 : 0));
  if (departure.type !== "fate") return { ...departure, nth };
  const copies = departure.fate.copies.map((copy) => ({
    ...copy,
    delayMs: random.chance(0.5)
      ? Math.ceil(copy.delayMs * logUniform(random, 0.25, 4))
      : copy.delayMs,
  }));
  return { ...departure, nth, fate: { ...departure.fate, copies } };
}

/** A departure may only be there to make the timing of another fit: drops one, and shakes the rest. */
export function* shakenScripts(script: Script, random: SeededRandom): Iterable<Script> {
  for (let shake = 0; shake < SHAKES_PER_DEPARTURE * script.length && script.length > 1; shake++) {
    yield script.toSpliced(shake % script.length, 1).map((each) => nudged(each, random));
  }
}

/** The fault flags of `run`, `test` and `proxy`. They only spell a plan in another way. */
import { InvalidArgumentError, Option, type Command } from "commander";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import {
  FAULT_PLAN_VERSION,
  type FaultPlan,
  type LinkFaults,
  type LinkRule,
  type NodeRule,
  type Partition,
} from "../../net/faults/plan.js";
import { RANGE_HINT, RATE_HINT, toRangeMs, toRate } from "../../net/faults/quantities.js";
import { QUALIFIERS } from "../../net/faults/resolve.js";
import { PATTERN_HINT, Selector } from "../../net/faults/selector.js";
import { readFaultPlanFile } from "../files/fault-plan-file.js";
import { duration } from "../options/kinds.js";
import { parserOf } from "./flags.js";

function refuse(hint: string): never {
  throw new InvalidArgumentError(hint);
}

const DECIMAL = /^(\d+\.?\d*|\.\d+)(e-?\d+)?$/;

function probability(text: string): number {
  const digits = text.replace(/%$/, "");
  const value = DECIMAL.test(digits) ? Number(digits) / (digits === text ? 1 : 100) : NaN;
  return value <= 1 ? value : refuse("give a probability from 0 to 1, such as 0.1 or 10%");
}

function burstLength(text: string): number {
  const length = DECIMAL.test(text) ? Number(text) : NaN;
  return length >= 1 && length < Infinity ? length : refuse("give a number from 1 up");
}

const delay = (text: string): string => (toRangeMs(text) ? text : refuse(RANGE_HINT));
const rate = (text: string): string => (toRate(text) ? text : refuse(RATE_HINT));

function addresses(text: string): string[] {
  const texts = text.split(",").map((part) => part.trim());
  new Selector(texts, () => refuse(PATTERN_HINT));
  return texts;
}

/** Splits `SUBJECT`, `SUBJECT@START` or `SUBJECT@START..END`. */
function timed(text: string): [subject: string, startMs?: number, endMs?: number] {
  const at = text.lastIndexOf("@");
  if (at < 0) return [text];
  const period = text.slice(at + 1).replace(/\.\.$/, "");
  const [startMs, endMs] = toRangeMs(period) ?? refuse("write the time as in @1s or @1s..5s");
  return [text.slice(0, at), startMs, period.includes("..") ? endMs : undefined];
}

/** Reads `A`, or `A/B`, and its time. */
function sides(text: string): { from: string[]; to?: string[]; start?: number; end?: number } {
  const [subject, start, end] = timed(text);
  const groups = subject.split("/");
  if (groups.length > 2 || /[|<>]/.test(subject) || toRangeMs(subject)) {
    refuse("name one side or two, as in 10.0.0.1@1s..5s or 10.0.0.1,10.0.0.2/10.0.0.3");
  }
  const [from, to] = groups.map(addresses);
  return { from, to, start, end };
}

function partition(text: string): Partition {
  const { end, ...rest } = sides(text);
  return { ...rest, heal: end };
}

function nodeEvent(text: string, begin: "pause" | "crash", end: "resume" | "restart"): NodeRule {
  const [node, startMs, endMs] = timed(text);
  if (node === "" || startMs === undefined) refuse("name a node and a time, as in 10.0.0.1@1s..2s");
  return { node, [begin]: startMs, [end]: endMs };
}

const oneWay = (text: string): Partition => ({ ...partition(text), oneWay: true });
const pause = (text: string): NodeRule => nodeEvent(text, "pause", "resume");
const crash = (text: string): NodeRule | number =>
  text.includes("@") ? nodeEvent(text, "crash", "restart") : probability(text);

function each<T>(parse: (text: string) => T): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

// The parsers differ in type, and commander keeps their results untyped anyway.
type Flag = readonly [
  flags: string,
  help: string,
  parse: (text: string, earlier: never) => unknown,
];

/** Each is named as its field in a plan. */
const LINK_FLAGS: readonly Flag[] = [
  ["--drop <p>", "lose each datagram with this probability", probability],
  ["--duplicate <p>", "deliver a second copy", probability],
  ["--delay <time>", "delay by a time or a range, as in 5ms..50ms", delay],
  ["--reorder <p>", "hold a datagram back so that later ones overtake it", probability],
  ["--reorder-window <time>", "the longest such hold (default: 50ms)", parserOf(duration)],
  ["--burst-loss <p>", "lose this share of datagrams, in bursts", probability],
  ["--burst-length <n>", "the mean datagrams in a burst (default: 5)", burstLength],
  ["--rate-limit <rate>", "limit each link, as in 100/s or 64kB/s", rate],
  ["--rate-queue <time>", "drop what would wait longer for that (default: 1s)", parserOf(duration)],
  ["--corrupt <p>", "invert one bit (outside the Aneris model)", probability],
  ["--truncate <p>", "cut a datagram short (outside the Aneris model)", probability],
];

const PLAN_FLAGS: readonly Flag[] = [
  ["--link <from/to[@time]>", "put the faults above only on this link (repeatable)", each(sides)],
  ["--partition <a[/b][@time]>", "cut a off, as in 10.0.0.1@1s..5s (repeatable)", each(partition)],
  ["--one-way <a[/b][@time]>", "cut only from a to b (repeatable)", each(oneWay)],
  ["--faults <plan.json>", "read a fault plan, to which the flags add", String],
];

const NODE_FLAGS: readonly Flag[] = [
  ["--pause <ip@time>", "pause a node, as in 10.0.0.1@1s..2s (repeatable)", each(pause)],
  ["--crash <p|ip@time>", "crash at this rate, or as in 10.0.0.1@1s..2s (repeatable)", each(crash)],
];

interface FaultFlags extends LinkFaults {
  readonly link?: LinkRule[];
  readonly partition?: Partition[];
  readonly oneWay?: Partition[];
  /** `false` where the command adds a `--no-faults` of its own. */
  readonly faults?: string | boolean;
  readonly pause?: NodeRule[];
  readonly crash?: (NodeRule | number)[];
}

/** Without `simulated`, the node flags are left out of the help, but read, to be refused clearly. */
export function addFaultFlags(command: Command, { simulated = false } = {}): Command {
  for (const flag of [...LINK_FLAGS, ...PLAN_FLAGS, ...NODE_FLAGS]) {
    const [flags, help, parse] = flag;
    const option = new Option(flags, help).argParser(parse as (text: string) => unknown);
    command.addOption(
      option.helpGroup("Faults:").hideHelp(!simulated && NODE_FLAGS.includes(flag)),
    );
  }
  return command;
}

function needs(flag: string, other: string): never {
  const dashed = (name: string): string => name.replace(/[A-Z]/g, "-$&").toLowerCase();
  const message = `--${dashed(flag)} does nothing without --${dashed(other)}`;
  throw usageError(message);
}

function linkRules(flags: FaultFlags): LinkRule[] {
  for (const [qualifier, fault] of QUALIFIERS) {
    if (flags[qualifier] !== undefined && flags[fault] === undefined) needs(qualifier, fault);
  }
  const given = LINK_FLAGS.map(([spelling]) => new Option(spelling).attributeName())
    .map((name) => [name, flags[name as keyof LinkFaults]])
    .filter(([, value]) => value !== undefined);
  if (given.length === 0) return flags.link ? needs("link", "drop or another fault") : [];
  return (flags.link ?? [{}]).map((link) => ({ ...link, ...Object.fromEntries(given) }));
}

/** The checked plan that the flags and the `--faults` file give together, if any was given. */
export function faultPlanFromFlags(command: Command): FaultPlan | undefined {
  const flags = command.opts<FaultFlags>();
  const file = typeof flags.faults === "string" ? readFaultPlanFile(flags.faults) : undefined;
  const links = linkRules(flags);
  const partitions = [...(flags.partition ?? []), ...(flags.oneWay ?? [])];
  const events = [...(flags.pause ?? []), ...(flags.crash ?? [])];
  if (links.length + partitions.length + events.length === 0) return file;
  return {
    ...file,
    version: FAULT_PLAN_VERSION,
    links: [...(file?.links ?? []), ...links],
    partitions: [...(file?.partitions ?? []), ...partitions],
    nodes: [...(file?.nodes ?? []), ...events.filter((event) => typeof event !== "number")],
    crash: events.findLast((event) => typeof event === "number") ?? file?.crash,
  };
}

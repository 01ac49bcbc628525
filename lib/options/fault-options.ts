/** The fault flags of `run`, `test` and `proxy`. They spell the plan that the API takes whole. */
import type { LinkFaults, NodeRule, Partition } from "../../net/faults/plan.js";
import { RANGE_HINT, RATE_HINT, toRangeMs, toRate } from "../../net/faults/quantities.js";
import { PATTERN_HINT, Selector } from "../../net/faults/selector.js";
import type { Kind, OptionTable } from "./declaration.js";
import { anyText, duration, listOf, refuseText } from "./kinds.js";

/** A part of a plan. Only its text is checked here, because the plan's schema checks values. */
function spelt<Value>(parse: (text: string) => Value): Kind<Value> {
  return { wanted: "part of a fault plan", accepts: () => true, parse };
}

const DECIMAL = /^(\d+\.?\d*|\.\d+)(e-?\d+)?$/;

export function probability(text: string): number {
  const digits = text.replace(/%$/, "");
  const value = DECIMAL.test(digits) ? Number(digits) / (digits === text ? 1 : 100) : NaN;
  return value <= 1 ? value : refuseText("give a probability from 0 to 1, such as 0.1 or 10%");
}

function burstLength(text: string): number {
  const length = DECIMAL.test(text) ? Number(text) : NaN;
  return length >= 1 && length < Infinity ? length : refuseText("give a number from 1 up");
}

const delay = (text: string): string => (toRangeMs(text) ? text : refuseText(RANGE_HINT));
const rate = (text: string): string => (toRate(text) ? text : refuseText(RATE_HINT));

function addresses(text: string): string[] {
  const texts = text.split(",").map((part) => part.trim());
  new Selector(texts, () => refuseText(PATTERN_HINT));
  return texts;
}

/** Splits `SUBJECT`, `SUBJECT@START` or `SUBJECT@START..END`. */
function timed(text: string): [subject: string, startMs?: number, endMs?: number] {
  const at = text.lastIndexOf("@");
  if (at < 0) return [text];
  const period = text.slice(at + 1).replace(/\.\.$/, "");
  const [startMs, endMs] = toRangeMs(period) ?? refuseText("write the time as in @1s or @1s..5s");
  return [text.slice(0, at), startMs, period.includes("..") ? endMs : undefined];
}

/** Reads `A`, or `A/B`, and its time. */
function sides(text: string): { from: string[]; to?: string[]; start?: number; end?: number } {
  const [subject, start, end] = timed(text);
  const groups = subject.split("/");
  if (groups.length > 2 || /[|<>]/.test(subject) || toRangeMs(subject)) {
    refuseText("name one side or two, as in 10.0.0.1@1s..5s or 10.0.0.1,10.0.0.2/10.0.0.3");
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
  if (node === "" || startMs === undefined)
    refuseText("name a node and a time, as in 10.0.0.1@1s..2s");
  return { node, [begin]: startMs, [end]: endMs };
}

const oneWay = (text: string): Partition => ({ ...partition(text), oneWay: true });
const pause = (text: string): NodeRule => nodeEvent(text, "pause", "resume");
const crash = (text: string): NodeRule | number =>
  text.includes("@") ? nodeEvent(text, "crash", "restart") : probability(text);

/** A plan may give a time as text too. */
const planTime = duration as Kind<number | string>;

/** Each is named as its field in a plan. */
export const LINK_FLAGS: OptionTable<LinkFaults> = {
  drop: {
    kind: spelt(probability),
    flag: "--drop <p>",
    help: "lose each datagram with this probability",
  },
  duplicate: { kind: spelt(probability), flag: "--duplicate <p>", help: "deliver a second copy" },
  delay: {
    kind: spelt<number | string>(delay),
    flag: "--delay <time>",
    help: "delay by a time or a range, as in 5ms..50ms",
  },
  reorder: {
    kind: spelt(probability),
    flag: "--reorder <p>",
    help: "hold a datagram back so that later ones overtake it",
  },
  reorderWindow: {
    kind: planTime,
    flag: "--reorder-window <time>",
    help: "the longest such hold (default: 50ms)",
  },
  burstLoss: {
    kind: spelt(probability),
    flag: "--burst-loss <p>",
    help: "lose this share of datagrams, in bursts",
  },
  burstLength: {
    kind: spelt(burstLength),
    flag: "--burst-length <n>",
    help: "the mean datagrams in a burst (default: 5)",
  },
  rateLimit: {
    kind: spelt(rate),
    flag: "--rate-limit <rate>",
    help: "limit each link, as in 100/s or 64kB/s",
  },
  rateQueue: {
    kind: planTime,
    flag: "--rate-queue <time>",
    help: "drop what would wait longer for that (default: 1s)",
  },
  corrupt: {
    kind: spelt(probability),
    flag: "--corrupt <p>",
    help: "invert one bit (outside the Aneris model)",
  },
  truncate: {
    kind: spelt(probability),
    flag: "--truncate <p>",
    help: "cut a datagram short (outside the Aneris model)",
  },
};

export const PLAN_FLAGS = {
  link: {
    kind: listOf(spelt(sides)),
    flag: "--link <from/to[@time]>",
    help: "put the faults above only on this link (repeatable)",
  },
  partition: {
    kind: listOf(spelt(partition)),
    flag: "--partition <a[/b][@time]>",
    help: "cut a off, as in 10.0.0.1@1s..5s (repeatable)",
  },
  oneWay: {
    kind: listOf(spelt(oneWay)),
    flag: "--one-way <a[/b][@time]>",
    help: "cut only from a to b (repeatable)",
  },
  faults: {
    kind: anyText,
    flag: "--faults <plan.json>",
    help: "read a fault plan, to which the flags add",
  },
};

export const NODE_FLAGS = {
  pause: {
    kind: listOf(spelt(pause)),
    flag: "--pause <ip@time>",
    help: "pause a node, as in 10.0.0.1@1s..2s (repeatable)",
  },
  crash: {
    kind: listOf(spelt(crash)),
    flag: "--crash <p|ip@time>",
    help: "crash at this rate, or as in 10.0.0.1@1s..2s (repeatable)",
  },
};

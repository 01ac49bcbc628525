/** One event in words. The node that it belongs to is the sentence's subject, and is left out. */
import { describeThread } from "../../interpreter/diagnostics/render.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import { formatDuration } from "../../net/time/duration.js";
import type { Trace, TraceAddress, TraceEvent } from "./format.js";

const DROP_REASONS: Readonly<Record<string, string>> = {
  drop: "",
  burst: " in a burst",
  rate: " to the rate limit",
  partition: " in the partition",
  unbound: ": no socket has that address",
  overflow: ": the receive buffer is full",
  crash: ": that node is down",
  congestion: ": too many datagrams are on their way",
  protocol: ": it breaks the protocol",
};

const OPERATIONS: Readonly<Record<string, string>> = {
  "script turn": "its next callback",
  "script receive": "a receive",
  "script send": "a send",
  "script store": "writing a file",
  "!": "a read",
  "<-": "a write",
  __array_get: "a read",
  __array_set: "a write",
  __receive_within: "`receive_until`",
  __disk_get: "`Disk.get`",
  __disk_set: "`Disk.set`",
  __disk_sync: "`Disk.sync`",
};

const TOKEN_VERBS = { mint: "mints", burn: "burns", give: "gives up", take: "gains" };

const COPY_TYPES = new Set(["duplicate", "late", "damage", "drop", "deliver", "receive"]);

export type CopyEvent = Extract<TraceEvent, { copy: number }>;

/** Goes by the type, because a file may give any event further fields. */
export function isOfCopy(event: TraceEvent): event is CopyEvent {
  return COPY_TYPES.has(event.type);
}

function lookUp(table: Readonly<Record<string, string>>, key: string): string | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

export function ordinal(rank: number): string {
  return ["first", "second", "third"][rank - 1] ?? `#${rank}`;
}

export function addressText({ ip, port }: TraceAddress): string {
  return formatHostPort(ip, port);
}

/** A side of a partition, which may have a thousand members. */
function group(ips: readonly string[]): string {
  const more = ips.length > 5 ? ` and ${ips.length - 5} more` : "";
  return ips.length === 0 ? "the rest" : ips.slice(0, 5).join(", ") + more;
}

function describeRemote({ phase, peer, text }: TraceEvent & { type: "remote" }): string {
  if (phase === "call") return `calls ${text} on ${peer}`;
  if (phase === "serve") return `runs ${text} for ${peer}`;
  return phase === "reply" ? `returns ${text} to ${peer}` : `gets ${text} back from ${peer}`;
}

function describeDisk({ action, key, value }: TraceEvent & { type: "disk" }): string {
  if (action === "sync") return "syncs its disk";
  if (action === "set")
    return value === undefined ? `removes ${key} from its disk` : `stores ${key} = ${value}`;
  return `loses an unsynced change: on its disk, ${key} is ${value ?? "unbound"} again`;
}

function describeClock({ aheadMs, rate }: TraceEvent & { type: "clock" }): string {
  const drift = `runs ${Number((Math.abs(rate - 1) * 100).toPrecision(3))}% ${rate > 1 ? "fast" : "slow"}`;
  const flaws = [
    ...(aheadMs > 0 ? [`is ${formatDuration(aheadMs)} ahead`] : []),
    ...(rate === 1 ? [] : [drift]),
  ];
  return `has a clock that ${flaws.join(" and ")}`;
}

/** A message as the value that it encodes, if that is known. */
export function messageText({ messages }: Trace, message: number): string {
  return messages[message].value ?? messages[message].body;
}

export function clip(text: string, columns: number): string {
  return text.length > columns
    ? `${text.slice(0, columns).replace(/[\ud800-\udbff]$/, "")}...`
    : text;
}

/** Of each of several fields that change at once. */
const MAX_FIELD_COLUMNS = 60;

function describeWrite({ label, value, changes }: TraceEvent & { type: "write" }): string {
  if (!changes?.length) return `sets ${label} to ${value}`;
  const [{ path, value: first }] = changes;
  if (changes.length === 1) return `sets ${label}${path && "."}${path} to ${first}`;
  return `sets ${label}: ${changes.map((change) => `${change.path} = ${clip(change.value, MAX_FIELD_COLUMNS)}`).join("; ")}`;
}

function describeCopy(trace: Trace, event: CopyEvent): string {
  const { src, dst } = trace.messages[event.message];
  const body = messageText(trace, event.message);
  const datagram = `${body} to ${addressText(dst)}`;
  switch (event.type) {
    case "duplicate":
      return `the network duplicates ${datagram}`;
    case "late": {
      const which = event.copy > 0 ? "the duplicate of " : "";
      const delay = event.delayMs > 0 ? ` by ${formatDuration(event.delayMs)}` : "";
      return `the network delays ${which}${datagram}${delay}`;
    }
    case "damage":
      return `the network damages ${datagram}, into ${event.body}`;
    case "drop":
      return `${datagram} is lost${lookUp(DROP_REASONS, event.reason) ?? ` (${event.reason})`}`;
    case "deliver":
      return `${body} arrives from ${addressText(src)}`;
    case "receive":
      return `receives ${body} from ${addressText(src)}`;
  }
}

export function describeEvent(trace: Trace, event: TraceEvent): string {
  if (isOfCopy(event)) return describeCopy(trace, event);
  switch (event.type) {
    case "start":
      return "starts";
    case "fork":
      return `forks ${describeThread(event.child)}`;
    case "finish":
      return "finishes";
    case "bind":
      return `binds port ${event.port}`;
    case "send": {
      const { dst } = trace.messages[event.message];
      return `sends ${messageText(trace, event.message)} to ${addressText(dst)}`;
    }
    case "timeout":
      return event.isTimer ? "has a timer fire" : "times out waiting to receive";
    case "partition": {
      const [from, to] = [group(event.from), group(event.to)];
      return event.oneWay
        ? `a partition stops what ${from} sends to ${to}`
        : `a partition cuts ${from} off from ${to}`;
    }
    case "heal":
      return "the partition heals";
    case "pause":
      return "is paused";
    case "resume":
      return "resumes";
    case "crash":
      return "crashes";
    case "restart":
      return "restarts";
    case "switch": {
      const { before, lagMs } = event;
      if (lagMs !== undefined)
        return `${before === "now" ? "reads the clock" : "has a timer that fires"} ${formatDuration(lagMs)} late`;
      if (before === undefined) return "is preempted";
      return `is preempted before ${lookUp(OPERATIONS, before) ?? `\`${before}\``}`;
    }
    case "random":
      return `draws ${event.value} from \`rand ${event.bound}\``;
    case "write":
      return describeWrite(event);
    case "wake":
      return "wakes from `monitor_wait` without a signal";
    case "print":
      return `prints ${JSON.stringify(event.text.replace(/\n$/, ""))}`;
    case "disk":
      return describeDisk(event);
    case "clock":
      return describeClock(event);
    case "note":
      return `notes ${event.text}`;
    case "token":
      return `${TOKEN_VERBS[event.action]} the token ${event.token}`;
    case "remote":
      return describeRemote(event);
    case "invoke":
      return `begins ${event.text}`;
    case "return":
      return `completes ${event.text}`;
  }
}

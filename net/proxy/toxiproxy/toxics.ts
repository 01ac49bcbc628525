/** Toxiproxy's toxics, each as a rule of the fault model. */
import type { LinkFaults } from "../../faults/plan.js";
import { DEFAULT_REORDER_WINDOW_MS, resolveFaults, type FaultRule } from "../../faults/resolve.js";
import { MAX_TIMER_MS } from "../../time/duration.js";
import { ApiError } from "./api-error.js";

/** TCP would slow the sender down; UDP cannot, so a `bandwidth` backlog ends in loss. */
const BANDWIDTH_QUEUE_MS = 10_000;

/** So that a latency and its jitter together still fit a timer. */
const MAX_ATTRIBUTE = Math.floor(MAX_TIMER_MS / 2);

type Attributes = Readonly<Record<string, number>>;

export interface Toxic {
  readonly name: string;
  readonly type: string;
  readonly stream: "upstream" | "downstream";
  readonly toxicity: number;
  readonly attributes: Attributes;
}

/** Clients written in Go send `""` and `null` for what they leave out. */
export interface ToxicFields {
  readonly name?: string;
  readonly type?: string;
  readonly stream?: string;
  readonly toxicity?: number;
  readonly attributes?: Attributes | null;
}

interface ToxicType {
  readonly defaults: Attributes;
  /** Its attributes are probabilities; those of other types are whole numbers. */
  readonly isFractional?: boolean;
  readonly faults: (attributes: Attributes) => LinkFaults;
}

/** `correlation` is that between one datagram's loss and the next's; the loss rate stays as given. */
function packetLoss({ loss_rate: loss, correlation }: Attributes): LinkFaults {
  if (correlation === 0) return { drop: loss };
  return { burstLoss: loss, burstLength: 1 / ((1 - loss) * (1 - correlation)) };
}

const TYPES: ReadonlyMap<string, ToxicType> = new Map(
  Object.entries<ToxicType>({
    latency: {
      defaults: { latency: 0, jitter: 0 },
      faults: ({ latency, jitter }) => ({
        delay: `${Math.max(0, latency - jitter)}ms..${latency + jitter}ms`,
      }),
    },
    bandwidth: {
      defaults: { rate: 0 },
      faults: ({ rate }) =>
        rate === 0 ? {} : { rateLimit: `${rate}kB/s`, rateQueue: BANDWIDTH_QUEUE_MS },
    },
    timeout: { defaults: { timeout: 0 }, faults: () => ({ drop: 1 }) },
    packet_loss: {
      defaults: { loss_rate: 0, correlation: 0 },
      isFractional: true,
      faults: packetLoss,
    },
    duplicate: { defaults: {}, faults: () => ({ duplicate: 1 }) },
    reorder: {
      defaults: { window: DEFAULT_REORDER_WINDOW_MS },
      faults: ({ window }) => ({ reorder: 1, reorderWindow: window }),
    },
  }),
);

const TCP_ONLY: readonly string[] = ["slow_close", "reset_peer", "slicer", "limit_data"];

function typeNamed(name: string): ToxicType {
  const type = TYPES.get(name);
  if (type) return type;
  const reason = TCP_ONLY.includes(name) ? ": it is only for TCP, and this proxy carries UDP" : "";
  const known = [...TYPES.keys()].join(", ");
  throw new ApiError(
    400,
    `invalid toxic type ${JSON.stringify(name)}${reason}; use one of ${known}`,
  );
}

function checkAttribute(typeName: string, name: string, value: number): void {
  const { defaults, isFractional } = typeNamed(typeName);
  if (!Object.hasOwn(defaults, name)) {
    const known = Object.keys(defaults).join(", ") || "none; toxicity sets its rate";
    const problem = `a ${typeName} toxic has no attribute ${JSON.stringify(name)}`;
    throw new ApiError(400, `${problem} (it has ${known})`);
  }
  const max = isFractional ? 1 : MAX_ATTRIBUTE;
  if (value < 0 || value > max || !(isFractional || Number.isInteger(value))) {
    const kind = isFractional ? "number" : "whole number";
    throw new ApiError(400, `the attribute ${name} must be a ${kind} from 0 to ${max}`);
  }
}

/** Only the toxicity and the attributes can change, and what is left out stays. */
export function updateToxic(toxic: Toxic, fields: ToxicFields): Toxic {
  const attributes = { ...toxic.attributes, ...fields.attributes };
  for (const [name, value] of Object.entries(attributes)) checkAttribute(toxic.type, name, value);
  return { ...toxic, toxicity: fields.toxicity ?? toxic.toxicity, attributes };
}

export function createToxic(fields: ToxicFields): Toxic {
  const { type = "" } = fields;
  const { defaults } = typeNamed(type);
  const stream = fields.stream?.toLowerCase() || "downstream";
  if (stream !== "upstream" && stream !== "downstream") {
    throw new ApiError(400, "stream was invalid, can be either upstream or downstream");
  }
  const name = fields.name || `${type}_${stream}`;
  return updateToxic({ name, type, stream, toxicity: 1, attributes: defaults }, fields);
}

export function rulesOf({ type, stream, toxicity, attributes }: Toxic): readonly FaultRule[] {
  const to = stream === "upstream" ? "upstream" : "client";
  const rule = { to, probability: toxicity, ...typeNamed(type).faults(attributes) };
  return resolveFaults({ links: [rule] }).rules;
}

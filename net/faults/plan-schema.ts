import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { compileValidator } from "../json-schema/validate.js";
import { FAULT_PLAN_VERSION, MAX_CLOCK_DRIFT, MAX_PLAN_ENTRIES, type FaultPlan } from "./plan.js";
import { resolveFaults } from "./resolve.js";

const typed =
  (definition: string) =>
  (description: string): object => ({ description, $ref: `#/definitions/${definition}` });
const probability = typed("probability");
const duration = typed("duration");
const addresses = typed("addresses");

function listOf(description: string, required: string[], properties: object): object {
  const items = { type: "object", required, additionalProperties: false, properties };
  return { description, type: "array", maxItems: MAX_PLAN_ENTRIES, items };
}

const LINK_FAULTS = {
  drop: probability("Lose the datagram."),
  duplicate: probability("Deliver a second copy."),
  delay: duration("A fixed delay, or a range such as 5ms..50ms."),
  reorder: probability("Hold the datagram back, so that later ones overtake it."),
  reorderWindow: duration("The longest time for which reorder holds a datagram."),
  burstLoss: probability("The share of datagrams that are lost in bursts."),
  burstLength: { description: "The mean datagrams in a burst.", type: "number", minimum: 1 },
  rateLimit: { description: "The rate of each link, such as 100/s or 64kB/s.", type: "string" },
  rateQueue: duration("The longest wait for the rate limit; a datagram past it is dropped."),
  corrupt: probability("Invert one bit."),
  truncate: probability("Cut the datagram short."),
};

/** Published as `schemas/fault-plan.schema.json`. */
export const FAULT_PLAN_SCHEMA = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "An aneris fault plan",
  type: "object",
  required: ["version"],
  additionalProperties: false,
  properties: {
    $schema: { type: "string" },
    version: { const: FAULT_PLAN_VERSION },
    ...LINK_FAULTS,
    links: listOf("Faults for chosen links or times. Every matching rule applies.", [], {
      from: addresses("The senders; by default, all."),
      to: addresses("The receivers; by default, all."),
      bothWays: { description: "Apply to the opposite direction too.", type: "boolean" },
      start: duration("When the rule begins; by default, at once."),
      end: duration("When the rule ends; by default, never."),
      probability: probability("The share of datagrams to which the rule applies."),
      ...LINK_FAULTS,
    }),
    partitions: listOf("Cuts in the network.", ["from"], {
      from: addresses("One side."),
      to: addresses("The other side; by default, everyone else."),
      oneWay: { description: "Let the opposite direction through.", type: "boolean" },
      start: duration("When the cut begins; by default, at once."),
      heal: duration("When the cut heals; by default, never."),
    }),
    nodes: listOf("Pauses and crashes, in simulation only.", ["node"], {
      node: { description: "The node's ip.", type: "string", minLength: 1 },
      pause: duration("When the node stops running."),
      resume: duration("When it runs on; by default, never."),
      crash: duration("When the node crashes."),
      restart: duration("When it starts again; by default, never."),
    }),
    crash: probability("The rate of random crashes, in simulation only."),
    clockSkew: duration("How far ahead a node's clock may start, in simulation only."),
    clockDrift: {
      description: "The share by which a node's clock may run fast or slow, in simulation only.",
      type: "number",
      minimum: 0,
      maximum: MAX_CLOCK_DRIFT,
    },
  },
  definitions: {
    probability: { type: "number", minimum: 0, maximum: 1 },
    duration: {
      description: "Text such as 250ms or 10s, or a number of milliseconds.",
      type: ["string", "number"],
      minimum: 0,
    },
    addresses: {
      description: "Such as 10.0.0.1, 10.0.0.1:80, [::1]:53, 10.0.0.*, *:80 or *, or a list.",
      type: ["string", "array"],
      minItems: 1,
      items: { type: "string" },
    },
  },
};

/** Checks a stored plan completely; `what` names it in errors. This loads `ajv`, which is slow. */
export function checkFaultPlan(data: unknown, what: string): FaultPlan {
  const version = (data as { version?: unknown } | null)?.version;
  if (version !== undefined && version !== FAULT_PLAN_VERSION) {
    throw new AnerisError({
      kind: "config",
      message: `${what}: fault plan version ${JSON.stringify(version)} is unknown`,
      hint: `this release of aneris reads "version": ${FAULT_PLAN_VERSION}`,
    });
  }
  const plan = compileValidator<FaultPlan>(FAULT_PLAN_SCHEMA)(data, what);
  resolveFaults(plan, what);
  return plan;
}

/** Checks a plan given to the API, which may leave out its version. */
export function checkFaultOption(plan: FaultPlan, what = "faults"): FaultPlan {
  const isObject = typeof plan === "object" && plan !== null && !Array.isArray(plan);
  return checkFaultPlan(isObject ? { version: FAULT_PLAN_VERSION, ...plan } : plan, what);
}

/** The JSON Schema of a trace, published as `schemas/trace.schema.json`, and the checks beyond it. */
import type { SchemaObject } from "ajv";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { compileValidator } from "../../net/json-schema/validate.js";
import { RECOVERIES } from "../../net/recovery/recovery.js";
import { sha256 } from "./assemble.js";
import type { EventType, Trace } from "./format.js";
import { TRACE_COMMANDS, TRACE_FORMAT, TRACE_VERSION } from "./format.js";

type Fields = Readonly<Record<string, SchemaObject>>;

export const TEXT = { type: "string" };
export const COUNT = { type: "integer", minimum: 0 };
export const TIME = { type: "number", minimum: 0 };
export const FLAG = { type: "boolean" };

export function listSchema(items: SchemaObject): SchemaObject {
  return { type: "array", items };
}

/** Other properties are allowed, so that adding one needs no new version. */
export function objectSchema(required: Fields, optional: Fields = {}): SchemaObject {
  const properties = { ...required, ...optional };
  return { type: "object", required: Object.keys(required), properties };
}

const TEXTS = listSchema(TEXT);
const COPY = { message: COUNT, copy: COUNT };
const ADDRESS = objectSchema({ ip: TEXT, port: COUNT });

/** The fields that each type of event must have. */
const EVENT_FIELDS: Readonly<Record<EventType, Fields>> = {
  start: {},
  fork: { child: COUNT },
  finish: {},
  bind: { port: COUNT },
  send: { message: COUNT },
  duplicate: COPY,
  late: { ...COPY, delayMs: TIME },
  damage: { ...COPY, body: TEXT },
  drop: { ...COPY, reason: TEXT },
  deliver: COPY,
  receive: COPY,
  timeout: {},
  partition: { id: COUNT, from: TEXTS, to: TEXTS, oneWay: FLAG },
  heal: { id: COUNT },
  pause: {},
  resume: {},
  crash: {},
  restart: {},
  switch: {},
  wake: {},
  random: { value: TEXT, bound: TEXT },
  write: { label: TEXT, value: TEXT },
  print: { stream: { enum: ["stdout", "stderr"] }, text: TEXT },
  disk: { action: { enum: ["set", "sync", "revert"] } },
  clock: { aheadMs: TIME, rate: TIME },
  note: { text: TEXT },
  token: { action: { enum: ["mint", "burn", "give", "take"] }, token: TEXT },
  remote: {
    phase: { enum: ["call", "serve", "reply", "result"] },
    id: TEXT,
    peer: TEXT,
    text: TEXT,
  },
  invoke: { id: COUNT, spec: TEXT, text: TEXT },
  return: { id: COUNT, text: TEXT },
};

const EVENT: SchemaObject = {
  ...objectSchema(
    { type: { enum: Object.keys(EVENT_FIELDS) }, time: TIME },
    {
      node: TEXT,
      thread: COUNT,
      at: COUNT,
      message: COUNT,
      before: TEXT,
      lagMs: TIME,
      key: TEXT,
      value: TEXT,
      isRead: FLAG,
      changes: listSchema(objectSchema({ path: TEXT, value: TEXT })),
    },
  ),
  allOf: Object.entries(EVENT_FIELDS)
    .filter(([, fields]) => Object.keys(fields).length > 0)
    .map(([type, fields]) => ({
      if: objectSchema({ type: { const: type } }),
      then: objectSchema(fields),
    })),
};

const PROGRAM = objectSchema(
  {
    directory: TEXT,
    notation: { enum: ["anr", "ml"] },
    include: TEXTS,
    params: { type: "object", additionalProperties: TEXT },
    args: TEXTS,
  },
  {
    path: TEXT,
    ip: TEXT,
    contracts: { enum: ["off", "warn", "enforce"] },
    strict: FLAG,
    recovery: { enum: RECOVERIES },
    nodes: {
      type: "object",
      additionalProperties: objectSchema(
        { script: TEXT },
        { args: TEXTS, env: { type: "object", additionalProperties: TEXT } },
      ),
    },
    waitFor: TEXTS,
    externals: { type: "object", additionalProperties: COUNT },
  },
);

const FAILURE = objectSchema(
  { kind: TEXT, message: TEXT, notes: listSchema(objectSchema({ message: TEXT }, { at: COUNT })) },
  {
    node: TEXT,
    thread: COUNT,
    at: COUNT,
    hint: TEXT,
    concerns: listSchema(TEXT),
    unplaced: objectSchema({ operation: COUNT }, { order: listSchema(COUNT), state: TEXT }),
  },
);

const SOURCE = objectSchema({ name: TEXT, text: TEXT, sha256: TEXT }, { bundled: FLAG });
const PLACE = objectSchema({ source: COUNT, start: COUNT, end: COUNT, line: COUNT, column: COUNT });

export const TRACE_SCHEMA: SchemaObject = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "An aneris trace",
  ...objectSchema(
    {
      format: { const: TRACE_FORMAT },
      version: { const: TRACE_VERSION },
      command: { enum: TRACE_COMMANDS },
      sources: { ...listSchema(SOURCE), minItems: 1 },
      places: listSchema(PLACE),
      messages: listSchema(
        objectSchema({ src: ADDRESS, dst: ADDRESS, body: TEXT, bytes: COUNT }, { value: TEXT }),
      ),
      omittedEvents: COUNT,
      events: listSchema(EVENT),
    },
    { program: PROGRAM, choices: objectSchema({ kind: TEXT }), failure: FAILURE },
  ),
};

/** What a schema cannot say: that each index points at something, and each hash is right. */
function findDamage({ sources, places, messages, events, failure }: Trace): string | undefined {
  const altered = sources.find((source) => sha256(source.text) !== source.sha256);
  if (altered) return `the text of ${altered.name} does not match its hash`;
  if (places.some(({ source, end }) => !(end <= sources[source]?.text.length + 1))) {
    return "a place lies outside the sources";
  }
  const placed = [...events, ...(failure ? [failure, ...failure.notes] : [])];
  if (placed.some(({ at = -1 }) => at >= places.length)) return "a place is missing";
  const lacksMessage = events.some(
    (event) => "message" in event && (event.message ?? -1) >= messages.length,
  );
  return lacksMessage ? "a message is missing" : undefined;
}

/** `name` is how errors refer to the data. */
export function checkTrace(data: unknown, name: string): Trace {
  const refuse = (problem: string, hint?: string): never => {
    throw new AnerisError({ kind: "config", message: `${name} ${problem}`, hint });
  };
  const { format, version } = (data ?? {}) as Record<string, unknown>;
  if (format !== TRACE_FORMAT) {
    refuse("is not an aneris trace", "`aneris test`, `check` and `run --trace` write traces");
  }
  if (typeof version === "number" && version > TRACE_VERSION) {
    const problem = `is a trace of version ${version}, but this aneris reads up to version ${TRACE_VERSION}`;
    refuse(problem, "upgrade aneris");
  }
  const trace = compileValidator<Trace>(TRACE_SCHEMA)(data, `${name} is damaged`);
  const damage = findDamage(trace);
  return damage === undefined ? trace : refuse(`is damaged: ${damage}`);
}

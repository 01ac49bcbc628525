/** The request bodies, read as Go does: names match in any letter case, and `null` is an absent field. */
import { compileValidator } from "../../json-schema/validate.js";
import { MAX_PROXIES } from "../proxy-group.js";
import type { ToxicFields } from "./toxics.js";

const MAX_NAME_LENGTH = 256;

export interface ProxyFields {
  readonly name?: string;
  readonly listen?: string;
  readonly upstream?: string;
  readonly enabled?: boolean;
}

const text = { type: "string", maxLength: MAX_NAME_LENGTH };

const PROXY = {
  type: "object",
  properties: { name: text, listen: text, upstream: text, enabled: { type: "boolean" } },
};

const TOXIC = {
  type: "object",
  properties: {
    name: text,
    type: text,
    stream: text,
    toxicity: { type: "number", minimum: 0, maximum: 1 },
    attributes: { type: "object", additionalProperties: { type: "number" } },
  },
};

/** Clients send back all that they got, and these with it. */
const ECHOED = ["logger", "toxics"];

const MAX_NAMES_WARNED_OF = 100;

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function normalized(body: unknown, depth = 0): unknown {
  if (Array.isArray(body)) return depth > 0 ? body : body.map((item) => normalized(item, 1));
  if (!isObject(body) || depth > 2) return body;
  const fields = Object.entries(body).filter(([, value]) => value !== null);
  return Object.fromEntries(
    fields.map(([name, value]) => [name.toLowerCase(), normalized(value, depth + 1)]),
  );
}

export class BodyReader {
  readonly proxy = this.reader<ProxyFields>(PROXY, PROXY);
  readonly proxies = this.reader<ProxyFields[]>(
    { type: "array", maxItems: MAX_PROXIES, items: PROXY },
    PROXY,
  );
  readonly toxic = this.reader<ToxicFields>(TOXIC, TOXIC);
  private readonly ignored = new Set<string>();

  constructor(private readonly warn: (message: string) => void) {}

  private reader<T>(
    schema: object,
    { properties }: { properties: object },
  ): (body: unknown, what?: string) => T {
    const validate = compileValidator<T>(schema);
    return (body, what = "bad request body") => {
      const checked = validate(normalized(body), what);
      for (const [name, value] of ([checked].flat() as object[]).flatMap(Object.entries)) {
        const isEcho = ECHOED.includes(name) && !(Array.isArray(value) && value.length > 0);
        if (
          Object.hasOwn(properties, name) ||
          isEcho ||
          this.ignored.has(name) ||
          this.ignored.size === MAX_NAMES_WARNED_OF
        )
          continue;
        this.ignored.add(name);
        this.warn(`the field ${JSON.stringify(name.slice(0, MAX_NAME_LENGTH))} is ignored`);
      }
      return checked;
    };
  }
}

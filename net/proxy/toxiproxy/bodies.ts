/** The request bodies. Unknown fields are ignored, since clients send back all that they got. */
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
    attributes: { type: ["object", "null"], additionalProperties: { type: "number" } },
  },
};

function reader<T>(schema: object): (body: unknown) => T {
  const validate = compileValidator<T>(schema);
  return (body) => validate(body, "bad request body");
}

export class BodyReader {
  readonly proxy = reader<ProxyFields>(PROXY);
  readonly proxies = reader<ProxyFields[]>({ type: "array", maxItems: MAX_PROXIES, items: PROXY });
  readonly toxic = reader<ToxicFields>(TOXIC);
}

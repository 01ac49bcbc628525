/** Finds the value that a datagram's body was made from, so that a story can show that. */
import { decodeSmallJson } from "../../interpreter/values/json.js";
import {
  Cons,
  inl,
  inr,
  NONE,
  Pair,
  UNIT,
  Variant,
  type Value,
} from "../../interpreter/values/value.js";

/** See `channel_packet.anr`. */
const CHANNEL_HEADER = /^ch1 ([a-z]+) \d+ \d+ \d+ \d+ (\d+) \d+ /;

const MAX_DEPTH = 100;

/**
 * The Aneris project's serializers write no types, so this goes by the look of the text: `L_` and
 * `R_` start a sum, and a length with `_` a pair. Pairs that end in nothing are a list.
 */
function deserialize(text: string, depth: number): Value {
  if (/^(0|-?[1-9]\d{0,14})$/.test(text)) return Number(text);
  const [prefix, tag] = /^([LR]|\d{1,5})_/.exec(text) ?? [];
  if (prefix === undefined || depth > MAX_DEPTH) return text;
  const rest = text.slice(prefix.length);
  if (tag === "L" || tag === "R")
    return (tag === "L" ? inl : inr)(rest === "" ? UNIT : deserialize(rest, depth + 1));
  if (Number(tag) > rest.length) return text;
  const [first, second] = [rest.slice(0, Number(tag)), rest.slice(Number(tag))].map((half) =>
    deserialize(half, depth + 1),
  );
  if (second === "") return new Cons(first, NONE);
  return second instanceof Cons && /^\d/.test(rest.slice(Number(tag)))
    ? new Cons(first, second)
    : new Pair(first, second);
}

/** `undefined` if the body is best shown as the string that it is. */
export function decodeBody(body: string, usesSerializers: boolean): Value | undefined {
  const [header, kind, number] = CHANNEL_HEADER.exec(body) ?? [];
  if (header !== undefined) {
    const inner = body.slice(header.length);
    const name = `Channel.${kind}`;
    if (kind !== "data") return Variant.of(name, kind === "ack" ? Number(number) : undefined);
    return Variant.of(
      name,
      new Pair(
        Number(number),
        (CHANNEL_HEADER.test(inner) ? undefined : decodeBody(inner, usesSerializers)) ?? inner,
      ),
    );
  }
  const value = /^[[{]/.test(body)
    ? decodeSmallJson(body)
    : usesSerializers
      ? deserialize(body, 0)
      : undefined;
  return typeof value === "object" ? value : undefined;
}

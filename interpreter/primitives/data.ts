/** Pairs, addresses and assertions, and the reflection that the library's `Json` is built on. */
import { definePrimitives } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { bytesToText } from "../values/bytes.js";
import { compare } from "../values/compare.js";
import { decodeSmallJson, encodeSmallJson } from "../values/json.js";
import { kindOf } from "../values/show.js";
import {
  Cons,
  Inr,
  inr,
  inrPayload,
  isInt,
  listItems,
  listOf,
  NONE,
  Pair,
  recordOf,
  RecordValue,
  UNIT,
  Variant,
  type Value,
} from "../values/value.js";
import { intOperand, stringOperand, wrongOperand } from "./operands.js";

const MAX_FAILURE_BYTES = 64 * 1024;

/** Two bytes of JSON take about as long as a function call. */
const BYTES_PER_STEP_LOG = 1;

function pairOperand(cpu: Processor, name: string, value: Value): Pair {
  if (value instanceof Pair) return value;
  throw wrongOperand(cpu, name, "a pair", value);
}

export const DATA = definePrimitives("pure", {
  fst: (cpu, pair) => pairOperand(cpu, "fst", pair).first,
  snd: (cpu, pair) => pairOperand(cpu, "snd", pair).second,
  makeaddress: (cpu, ip, port) =>
    new Pair(stringOperand(cpu, "makeaddress", ip), intOperand(cpu, "makeaddress", port)),
  getaddress: (cpu, address) => {
    if (address instanceof Pair && typeof address.first === "string" && isInt(address.second)) {
      return address;
    }
    throw wrongOperand(cpu, "getaddress", "an address", address);
  },
  assert: (cpu, holds) => {
    if (holds === true) return UNIT;
    if (holds === false) throw cpu.stuck("assertion failed");
    throw wrongOperand(cpu, "assert", "true or false", holds);
  },
  __fail: (cpu, message) => {
    throw cpu.stuck(
      bytesToText(stringOperand(cpu, "failwith", message).slice(0, MAX_FAILURE_BYTES)),
    );
  },
  __compare_as_declared: (cpu, a, b) => {
    if (typeof a === "number" && typeof b === "number") return a < b ? -1 : Number(a > b);
    const order = compare(cpu, a, b, undefined, cpu.program.core.declaredOrders);
    return Number.isNaN(order) ? UNIT : order;
  },
  __in_declared_order: (cpu, names) =>
    listOf(cpu.program.core.declaredOrders.sorted(listItems(names) as string[])),
  __json_encode: (cpu, value) => {
    const text = encodeSmallJson(value);
    cpu.fuel -= (text?.length ?? 0) >> BYTES_PER_STEP_LOG;
    return text === undefined ? NONE : inr(text);
  },
  __json_decode: (cpu, text) => {
    const value = typeof text === "string" ? decodeSmallJson(text) : undefined;
    if (value === undefined) return NONE;
    cpu.fuel -= (text as string).length >> BYTES_PER_STEP_LOG;
    return inr(value);
  },
  __kind: (_cpu, value) => kindOf(value),
  __fields: (cpu, record) => {
    if (!(record instanceof RecordValue)) throw wrongOperand(cpu, "__fields", "a record", record);
    return listOf(record.names.map((name, index) => new Pair(name, record.at(index))));
  },
  __record: (cpu, list) => {
    const fields = listItems(list)?.map((item) => {
      const { first, second } = pairOperand(cpu, "__record", item);
      return [stringOperand(cpu, "__record", first), second] as const;
    });
    if (!fields) throw wrongOperand(cpu, "__record", "a list", list);
    return recordOf(new Map(fields));
  },
  __constructor: (cpu, value) => {
    if (!(value instanceof Variant))
      throw wrongOperand(cpu, "__constructor", "a constructor", value);
    return new Pair(value.name, value.payload === undefined ? NONE : inr(value.payload));
  },
  __construct: (cpu, name, option) => {
    const payload =
      option instanceof Inr || option instanceof Cons ? inrPayload(option) : undefined;
    return Variant.of(stringOperand(cpu, "__construct", name), payload);
  },
});

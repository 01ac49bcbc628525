/** Beyond the paper: what the bundled library builds maps, JSON and formatting from. */
import type { PrimitiveName } from "../../core/primitives.js";
import { bytesToText } from "../../values/bytes.js";
import { compareValues, kindOf } from "../terms/compare.js";
import { constant, fieldsOf, itemsOf, list, option, pair, Term, UNIT } from "../terms/term.js";
import { allocate } from "./impure.js";
import { expected, halves, natural, string, stuck, type ReductionRule } from "./rule.js";

const MAX_BYTE = 255n;

function pure(operate: (...operands: Term[]) => Term): ReductionRule {
  return (operands) => ({ rule: "LIBRARY-STEP", term: operate(...operands) });
}

export const LIBRARY_RULES = {
  __fail: ([message]) => stuck(bytesToText(string(message))),
  __compare: pure((left, right) => constant(BigInt(compareValues(left, right)))),
  __byte: pure((text, index) => {
    if (natural(index) >= string(text).length) expected("an index within the string", index);
    return constant(BigInt(string(text).charCodeAt(Number(natural(index)))));
  }),
  __chr: pure((code) => {
    if (natural(code) > MAX_BYTE) expected("a byte", code);
    return constant(String.fromCharCode(Number(natural(code))));
  }),
  __kind: pure((value) => constant(kindOf(value))),
  __fields: pure((record) => {
    if (record.form.kind !== "record") expected("a record", record);
    return list(fieldsOf(record).map(([name, value]) => pair(constant(name), value)));
  }),
  __record: pure((fields) => {
    if (!fields.isList) expected("a list", fields);
    const values = new Map(
      [...itemsOf(fields)].map(halves).map(([name, value]) => [string(name), value]),
    );
    return new Term({ kind: "record", names: [...values.keys()] }, [...values.values()]);
  }),
  __constructor: pure((value) => {
    if (value.form.kind !== "constructor") return expected("a named constructor", value);
    return pair(constant(value.form.name), option(value.parts[0]));
  }),
  __construct: pure((name, payload) => {
    const parts = payload.form.kind === "inr" ? payload.parts : [];
    return new Term({ kind: "constructor", name: string(name) }, parts);
  }),
  __compare_as_declared: pure(() => UNIT),
  __in_declared_order: ([names], { configuration }) => {
    const sorted = configuration.program.declaredOrders.sorted(Array.from(itemsOf(names), string));
    return { rule: "LIBRARY-STEP", term: list(sorted.map(constant)) };
  },
  __json_encode: pure(() => option(undefined)),
  __json_decode: pure(() => option(undefined)),
  __search: pure(() => option(undefined)),
  __node_local: ([key, initial], site) => {
    const known = site.node.locals.get(string(key));
    return known
      ? { rule: "LIBRARY-STEP", term: known }
      : { ...allocate(initial, site), local: string(key) };
  },
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;

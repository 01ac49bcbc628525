/** Beyond the paper: output, time, parameters and the end of a run. */
import type { PrimitiveName } from "../../core/primitives.js";
import { AnerisError } from "../../diagnostics/diagnostic.js";
import { bytesFromText, bytesToText } from "../../values/bytes.js";
import { kindOf } from "../terms/compare.js";
import { MAX_SHOWN_BYTES, showValue } from "../terms/print.js";
import { constant, constantOf, itemsOf, list, NONE, UNIT, type Term } from "../terms/term.js";
import { requireSystemNode } from "./impure.js";
import {
  expected,
  integer,
  natural,
  string,
  stuck,
  type ReductionRule,
  type Site,
} from "./rule.js";

const MAX_EXIT_STATUS = 255n;
const MICROSECONDS_PER_MILLISECOND = 1000n;

function shown(value: Term): string {
  const bytes = showValue(value);
  return bytes.length > MAX_SHOWN_BYTES
    ? stuck(`the value takes more than ${MAX_SHOWN_BYTES} bytes to show`)
    : bytes;
}

/** Reads text at the type of `example`. A list is comma-separated, and of strings if it is empty. */
function readAs(example: Term, text: string, refuse: (wanted: string) => never): Term {
  switch (kindOf(example)) {
    case "string":
      return constant(bytesFromText(text));
    case "int":
      return /^-?\d+$/.test(text) ? constant(BigInt(text)) : refuse("an integer");
    case "bool":
      return /^(true|false)$/.test(text) ? constant(text === "true") : refuse("true or false");
  }
  const [item = constant("")] = example.isList ? itemsOf(example) : [UNIT];
  if ((constantOf(item) ?? null) === null)
    expected("an integer, a boolean, a string or a list of them", example);
  return list(text === "" ? [] : text.split(",").map((piece) => readAs(item, piece, refuse)));
}

function parameter(name: string, fallback: Term, { configuration, span }: Site): Term {
  const { parameters = {} } = configuration.inputs;
  if (!Object.hasOwn(parameters, name)) return fallback;
  return readAs(fallback, parameters[name], (wanted) => {
    const message = `the parameter ${name} must be ${wanted}, but is "${parameters[name]}"`;
    throw new AnerisError({ kind: "usage", message, span });
  });
}

export const SURROUNDINGS_RULES = {
  print: ([value]) => {
    const text = constantOf(value);
    const bytes = `${typeof text === "string" ? text : shown(value)}\n`;
    return { rule: "PRINT-STEP", term: UNIT, written: { stream: "stdout", bytes } };
  },
  __write: ([descriptor, text]) => ({
    rule: "PRINT-STEP",
    term: UNIT,
    written: { stream: integer(descriptor) === 1n ? "stdout" : "stderr", bytes: string(text) },
  }),
  __read_line: () => ({ rule: "END-OF-INPUT-STEP", term: NONE }),
  show: ([value]) => ({ rule: "SHOW-STEP", term: constant(shown(value)) }),
  sleep: ([ms]) => ({
    rule: "SLEEP-STEP",
    term: UNIT,
    sleepUs: natural(ms) * MICROSECONDS_PER_MILLISECOND,
  }),
  __sleep_us: ([us]) => ({ rule: "SLEEP-STEP", term: UNIT, sleepUs: natural(us) }),
  now: (_operands, { choices }) => ({ rule: "NOW-STEP", term: constant(choices.nowMs()) }),
  self: (_operands, { thread }) => ({ rule: "SELF-STEP", term: constant(thread.ip) }),
  param: ([key, fallback], site) => {
    const name = bytesToText(string(key));
    return { rule: "PARAM-STEP", term: parameter(name, fallback, site), parameter: name };
  },
  __argv: (_operands, { configuration: { inputs } }) => ({
    rule: "PARAM-STEP",
    term: list((inputs.argv ?? []).map((word) => constant(bytesFromText(word)))),
  }),
  wait_for: ([ip], site) => {
    requireSystemNode("wait_for", site);
    return { rule: "WAIT-FOR-STEP", term: UNIT, awaited: string(ip) };
  },
  exit: ([status]) => {
    if (natural(status) > MAX_EXIT_STATUS)
      expected(`a status from 0 to ${MAX_EXIT_STATUS}`, status);
    return { rule: "EXIT-STEP", term: UNIT, exitStatus: Number(integer(status)) };
  },
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;

/** Options that several commands share, so that they are spelt, read and explained alike. */
import type { ProgramOptions } from "../program/program.js";
import type { Declaration, OptionTable } from "./declaration.js";
import {
  anyText,
  duration,
  isObject,
  listOf,
  onOrOff,
  refuseText,
  someText,
  wholeNumber,
} from "./kinds.js";

const PARAMETER_TYPES = ["string", "number", "boolean", "bigint"];

export const LOADING_OPTIONS: OptionTable<Omit<ProgramOptions, "args">> = {
  include: {
    kind: listOf(anyText),
    flag: "-I, --include <dir>",
    help: "look for modules under this folder too (repeatable)",
  },
  params: {
    kind: {
      wanted: "an object of strings, numbers and booleans",
      accepts: (value) =>
        isObject(value) &&
        Object.values(value).every((each) => PARAMETER_TYPES.includes(typeof each)),
      parse(text, earlier) {
        const equals = text.indexOf("=");
        if (equals < 1) refuseText("write it as name=value");
        return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
      },
    },
    flag: "--param <name=value>",
    help: 'a value for `param "name" default` (repeatable)',
  },
};

export const PROGRAM_OPTIONS: OptionTable<ProgramOptions> = {
  ...LOADING_OPTIONS,
  args: { kind: listOf(anyText) },
};

export const SIGNAL: Declaration<AbortSignal> = {
  kind: {
    wanted: "an AbortSignal, such as a controller's `signal`",
    // Not `instanceof`, which would refuse the signal of a test runner's own realm.
    accepts(value) {
      const signal = value as AbortSignal;
      return (
        typeof signal.aborted === "boolean" &&
        typeof signal.addEventListener === "function" &&
        typeof signal.removeEventListener === "function"
      );
    },
  },
};

export const STOP_OPTIONS: OptionTable<{ timeoutMs: number; signal: AbortSignal }> = {
  timeoutMs: {
    kind: duration,
    flag: "--timeout <duration>",
    help: "give up after this long, as in 10s",
  },
  signal: SIGNAL,
};

export const SEED: Declaration<number> = {
  kind: wholeNumber(0),
  flag: "--seed <n>",
  help: "fix the random choices",
};

/** For the commands that take a system only as a whole. */
export const IP: Declaration<string> = {
  kind: someText,
  flag: "--ip <ip>",
  help: "the ip of a one-node program (default: 127.0.0.1)",
};

export const FAILURE_TRACE: Declaration<string | boolean> = {
  kind: {
    wanted: "a file's path, true or false",
    accepts: (value) => anyText.accepts(value) || onOrOff.accepts(value),
    parse: (text) => text || refuseText("give a file's path"),
  },
  flag: "--trace <file>",
  help: "where to save a failure's trace (default: in .aneris/)",
};

export const JSON_OUTPUT: Declaration<boolean> = {
  kind: onOrOff,
  flag: "--json",
  help: "print the result as one JSON object",
};

export function memoryLimit(defaultMiB: number, maxMiB: number): Declaration<number> {
  return {
    kind: wholeNumber(1, maxMiB),
    flag: "--max-memory <MiB>",
    help: "give up when the search needs more",
    default: defaultMiB,
  };
}

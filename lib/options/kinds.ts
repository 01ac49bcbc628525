/** The kinds of value that options of several topics take. */
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { DURATION_HINT, MAX_TIMER_MS, parseDurationMs } from "../../net/time/duration.js";
import type { Kind } from "./declaration.js";

export function refuseText(hint: string): never {
  throw usageError(hint);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  // A `Map`, a promise or a URL has no entries, so it would silently count as empty.
  const tag = Object.prototype.toString.call(value);
  return tag === "[object Object]" || tag === "[object Module]";
}

export const onOrOff: Kind<boolean> = {
  wanted: "true or false",
  accepts: (value) => typeof value === "boolean",
};

export const anyText: Kind<string> = {
  wanted: "a string",
  accepts: (value) => typeof value === "string",
};

export const someText: Kind<string> = {
  wanted: "a string that is not empty",
  accepts: (value) => typeof value === "string" && value !== "",
};

/** An empty one, as an unset shell variable gives, would silently mean none. */
export const filePath: Kind<string> = { ...someText, wanted: "a file's path" };

/** Its flag may be repeated. */
export function listOf<Item>(item: Kind<Item>): Kind<readonly Item[]> {
  return {
    wanted: `an array, each item ${item.wanted}`,
    accepts: (value) => Array.isArray(value) && Array.from(value).every(item.accepts),
    parse: (text, earlier = []) => [...earlier, item.parse ? item.parse(text) : (text as Item)],
  };
}

export function oneOf<const Choice extends string>(
  choices: readonly Choice[],
): Kind<NoInfer<Choice>> {
  return {
    wanted: `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`,
    accepts: (value) => choices.includes(value as Choice),
    choices,
  };
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): Kind<number> {
  return {
    wanted: `a whole number from ${min} ${max === Number.MAX_SAFE_INTEGER ? "up" : `to ${max}`}`,
    accepts: (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max,
    parse: (text) => (/^\d[\d_]*$/.test(text) ? Number(text.replaceAll("_", "")) : NaN),
  };
}

/** Milliseconds in the API, and a time with its unit in a flag. */
export const duration: Kind<number> = {
  wanted: `a number of milliseconds from 0 to ${MAX_TIMER_MS}`,
  accepts: (value) => typeof value === "number" && value >= 0 && value <= MAX_TIMER_MS,
  parse(text): number {
    const durationMs = parseDurationMs(text) ?? refuseText(DURATION_HINT);
    return durationMs <= MAX_TIMER_MS ? durationMs : refuseText("the limit is 596h");
  },
};

export function callback<Listener extends (...values: never[]) => unknown>(): Kind<Listener> {
  return { wanted: "a function", accepts: (value) => typeof value === "function" };
}

/** For an object whose content is checked where it is read, as that of a file is. */
export function objectOf<Value extends object>(content: string): Kind<Value> {
  return { wanted: `an object that holds ${content}`, accepts: isObject };
}

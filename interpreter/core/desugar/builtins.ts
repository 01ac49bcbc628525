/** The names that a file has without defining or opening anything. */
import type { Notation } from "../core.js";
import { LIBRARY_PRIMITIVES, NAMED_PRIMITIVES, OPERATORS } from "../primitives.js";
import type { ModuleExports, SpecialForm, Meaning } from "./scope.js";

type Entry = readonly [string, Meaning];

const ARITIES = { ...OPERATORS, ...NAMED_PRIMITIVES, ...LIBRARY_PRIMITIVES };

type Primitive = keyof typeof ARITIES;

export function primitiveMeaning(name: Primitive): Meaning {
  return { kind: "primitive", name, arity: ARITIES[name] };
}

function same(names: readonly string[]): Entry[] {
  return names.map((name) => [name, primitiveMeaning(name as Primitive)]);
}

function renamed(names: Readonly<Record<string, Primitive>>): Entry[] {
  return Object.entries(names).map(([name, primitive]) => [name, primitiveMeaning(primitive)]);
}

function forms(names: Readonly<Record<string, SpecialForm>>): Entry[] {
  return Object.entries(names).map(([name, form]) => [name, { kind: "form", form }]);
}

const SHARED: readonly Entry[] = [
  ...same("+ - * < <= > >= = <> ! ref not fst snd assert exit".split(" ")),
  ...renamed({ "/": "quot", mod: "rem", ":=": "<-", "~-": "negate" }),
  ...forms({ "&&": "and", "||": "or", "|>": "pipe", "@@": "apply" }),
];

export const BUILT_INS: Readonly<Record<Notation, ModuleExports>> = {
  anr: new Map([
    ...SHARED,
    ...same("quot rem & | ^ << >> ++ ~ <-".split(" ")),
    ...same(Object.keys(NAMED_PRIMITIVES)),
  ]),
  ml: new Map([
    ...SHARED,
    ...renamed({ "^": "++", "==": "=", "!=": "<>", lnot: "~" }),
    ...renamed({ land: "&", lor: "|", lxor: "^", lsl: "<<", asr: ">>" }),
    ...forms({ "&": "and", or: "or" }),
  ]),
};

export const LIBRARY_BUILT_INS: ModuleExports = new Map([
  ...same(Object.keys(LIBRARY_PRIMITIVES)),
  ...forms({ __fork_call: "fork" }),
]);

/** The constructors that are sums of the core. `None` and `SADDR` are handled apart. */
export const INJECTIONS: ReadonlyMap<string, "inl" | "inr"> = new Map([
  ["inl", "inl"],
  ["InjL", "inl"],
  ["inr", "inr"],
  ["InjR", "inr"],
  ["Some", "inr"],
]);

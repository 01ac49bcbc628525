/**
 * How each form is written in the `.anr` notation. Text here is bytes, like a program's strings.
 * It borrows nothing from the engine's `show`, so that each is a check on the other.
 */
import type { Pattern } from "../../core/core.js";
import { bytesFromText, bytesToExactText } from "../../values/bytes.js";
import {
  fieldsOf,
  itemsOf,
  literal,
  Term,
  type Constant,
  type TermForm,
  type FunctionForm,
  type ResourceTerm,
} from "./term.js";

/** From the loosest to the tightest. */
export const Level = {
  sequence: 0,
  branch: 1,
  store: 2,
  comparison: 3,
  join: 4,
  or: 5,
  xor: 6,
  and: 7,
  shift: 8,
  sum: 9,
  product: 10,
  sign: 11,
  application: 12,
  atom: 13,
} as const;

const INFIX_LEVELS = new Map<string, number>([
  ["as", Level.branch],
  ["<-", Level.store],
  ...["=", "<>", "<", "<=", ">", ">="].map((name) => [name, Level.comparison] as const),
  ["++", Level.join],
  ["|", Level.or],
  ["^", Level.xor],
  ["&", Level.and],
  ["<<", Level.shift],
  [">>", Level.shift],
  ["+", Level.sum],
  ["-", Level.sum],
  ...["*", "quot", "rem"].map((name) => [name, Level.product] as const),
]);

/** Text, or a subterm that needs parentheses if it is looser than the level. */
export type Piece = string | readonly [Term, level: number];

export type TermLayout = readonly [level: number, pieces: Iterable<Piece>];

const ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  "\\": "\\\\",
  "\n": "\\n",
  "\t": "\\t",
  "\r": "\\r",
  "\b": "\\b",
};

function quote(bytes: string): string {
  const special =
    bytesToExactText(bytes) === undefined
      ? /["\\]|[^ -~]/g
      : /["\\]|[^ -~\x80-\xff]|\xc2[\x80-\x9f]|\xe2(\x80[\xaa-\xae]|\x81[\xa6-\xa9])/g;
  const escape = (byte: string): string =>
    ESCAPES[byte] ?? `\\${String(byte.charCodeAt(0)).padStart(3, "0")}`;
  return `"${bytes.replace(special, (found) => [...found].map(escape).join(""))}"`;
}

function constantLayout(value: Constant): TermLayout {
  if (typeof value === "string") return [Level.atom, [quote(value)]];
  return [typeof value === "bigint" && value < 0n ? Level.sign : Level.atom, [`${value ?? "()"}`]];
}

function* enclosed(
  open: string,
  items: Iterable<Term>,
  between: string,
  close: string,
): Generator<Piece> {
  let before = open;
  for (const item of items) {
    yield* [before, [item, Level.comparison] as const];
    before = between;
  }
  yield close;
}

function fieldPieces(fields: readonly (readonly [string, Term])[]): Piece[] {
  return fields.flatMap(([name, value], index): Piece[] => [
    `${index > 0 ? "; " : ""}${name} = `,
    [value, Level.comparison],
  ]);
}

function call(name: string, operands: readonly Term[]): TermLayout {
  const pieces = operands.flatMap((operand): Piece[] => [" ", [operand, Level.atom]]);
  return [operands.length > 0 ? Level.application : Level.atom, [name, ...pieces]];
}

/** The layout that `show` gives: functions and resources keep their insides to themselves. */
export function valueLayout(term: Term): TermLayout {
  const { form, parts } = term;
  switch (form.kind) {
    case "constant":
      return constantLayout(form.value);
    case "pair": {
      const reversed: Term[] = [];
      let rest = term;
      for (; rest.form.kind === "pair"; rest = rest.parts[0]) reversed.push(rest.parts[1]);
      return [Level.atom, enclosed("(", [rest, ...reversed.reverse()], ", ", ")")];
    }
    case "inl":
      return term.isList ? call("None", []) : call("inl", parts);
    case "inr":
      return term.isList
        ? [Level.atom, enclosed("[", itemsOf(term), "; ", "]")]
        : call("Some", parts);
    case "constructor":
      return call(form.name, parts);
    case "record":
      return [Level.atom, parts.length > 0 ? ["{ ", ...fieldPieces(fieldsOf(term)), " }"] : ["{}"]];
    case "function":
      return call("<fun>", []);
    default:
      return call(form.kind === "reference" ? "<ref>" : `<${form.kind}>`, []);
  }
}

export function resourceName({ kind, index }: ResourceTerm): string {
  return `${{ reference: "ℓ", socket: "sh", lock: "lock" }[kind]}${index + 1}`;
}

/** The layout of any term, for a reader who follows a reduction. */
export function termLayout(term: Term): TermLayout {
  const { form, parts } = term;
  const [first, second, third] = parts;
  switch (form.kind) {
    case "reference":
    case "socket":
    case "lock":
      return call(bytesFromText(resourceName(form)), []);
    case "variable":
      return call(form.variable.name, []);
    case "function": {
      const name = form.position === 0 ? (form.self?.name ?? form.source.name) : undefined;
      if (name !== undefined) return call(name, []);
      return [Level.sequence, functionPieces("fun", form, first, "->")];
    }
    case "hole":
      return [Level.atom, [bytesFromText("⟦"), [first, Level.sequence], bytesFromText("⟧")]];
    case "apply":
      return [Level.application, [[first, Level.application], " ", [second, Level.atom]]];
    case "primitive":
      return primitiveLayout(form.name, parts);
    case "if":
      return [
        Level.branch,
        [
          "if ",
          [first, Level.branch],
          " then ",
          [second, Level.store],
          " else ",
          [third, Level.branch],
        ],
      ];
    case "let":
      return [Level.sequence, [...letPieces(form.pattern, first), [second, Level.sequence]]];
    case "let rec": {
      const definitions = (first.form as FunctionForm).group.flatMap((member, index) =>
        functionPieces(
          `${index > 0 ? " and" : "let rec"} ${member.self!.name}`,
          member,
          first.parts[index],
          "=",
        ),
      );
      return [Level.sequence, [...definitions, " in ", [second, Level.sequence]]];
    }
    case "match": {
      const arms = parts
        .slice(1)
        .flatMap((arm, index): Piece[] => [index > 0 ? " | " : " ", [arm, Level.sequence]]);
      return [Level.branch, ["match ", [first, Level.branch], " with", ...arms, " end"]];
    }
    case "arm": {
      const guard: Piece[] = second ? [" when ", [first, Level.branch]] : [];
      const body: Piece = [second ?? first, Level.sequence];
      return [Level.atom, [[patternTerm(form.pattern), Level.sequence], ...guard, " => ", body]];
    }
    case "record":
    case "update": {
      if (term.isValue) return valueLayout(term);
      const values = parts.slice(-form.names.length);
      const base: Piece[] = form.kind === "update" ? [[first, Level.atom], " with "] : [];
      const fields = fieldPieces(form.names.map((name, index) => [name, values[index]]));
      return [Level.atom, ["{ ", ...base, ...fields, " }"]];
    }
    case "field":
      return [Level.atom, [[first, Level.atom], `.${form.name}`]];
    default:
      return valueLayout(term);
  }
}

function functionPieces(head: string, form: FunctionForm, body: Term, arrow: string): Piece[] {
  const names = form.source.parameters.slice(form.position).map(({ name }) => name);
  for (let inner = 1; inner < names.length; inner++) body = body.parts[0];
  return [`${head} ${names.join(" ")} ${arrow} `, [body, Level.sequence]];
}

function letPieces(pattern: Pattern, value: Term): Piece[] {
  if (pattern.kind === "any") return [[value, Level.branch], "; "];
  if (pattern.kind === "bind" && value.form.kind === "function" && !value.form.self) {
    const { name } = pattern.variable;
    if (value.form.source.name === name) {
      return [...functionPieces(`let ${name}`, value.form, value.parts[0], "="), " in "];
    }
  }
  return ["let ", [patternTerm(pattern), Level.sequence], " = ", [value, Level.sequence], " in "];
}

function primitiveLayout(name: string, parts: readonly Term[]): TermLayout {
  const level = INFIX_LEVELS.get(name);
  if (level !== undefined) {
    const [left, right] = name === "++" || name === "<-" ? [level + 1, level] : [level, level + 1];
    return [level, [[parts[0], left], ` ${name} `, [parts[1], right]]];
  }
  if (name === "!") return [Level.atom, ["!", [parts[0], Level.atom]]];
  if (name === "~" || name === "negate") {
    return [Level.sign, [name === "~" ? "~" : "- ", [parts[0], Level.application]]];
  }
  const thunk = parts[parts.length - 1];
  if (name === "@") {
    return [
      Level.sign,
      [[thunk.parts[0], Level.application], " @ ", [parts[0], Level.application]],
    ];
  }
  if ((name === "fork" || name === "start") && thunk.form.kind === "function" && !thunk.form.self) {
    const [, head] = call(name, parts.slice(0, -1));
    return [Level.application, [...head, " { ", [thunk.parts[0], Level.sequence], " }"]];
  }
  return call(name, parts);
}

/** A term that is written as the pattern is. */
function patternTerm(pattern: Pattern): Term {
  const { span } = pattern;
  const built = (form: TermForm, patterns: readonly Pattern[]): Term =>
    new Term(form, patterns.map(patternTerm));
  switch (pattern.kind) {
    case "any":
      return built({ kind: "constructor", name: "_" }, []);
    case "bind": {
      const name = built({ kind: "constructor", name: pattern.variable.name }, []);
      if (pattern.inner.kind === "any") return name;
      return new Term({ kind: "primitive", name: "as", span }, [patternTerm(pattern.inner), name]);
    }
    case "literal":
      return literal(pattern.value);
    case "pair":
      return built({ kind: "pair" }, [pattern.first, pattern.second]);
    case "inl":
    case "inr":
      return built({ kind: pattern.kind }, [pattern.inner]);
    case "construct":
      return built(
        { kind: "constructor", name: pattern.name },
        pattern.payload ? [pattern.payload] : [],
      );
    case "record": {
      const names = pattern.fields.map(({ name }) => name);
      return built(
        { kind: "record", names },
        pattern.fields.map(({ value }) => value),
      );
    }
    case "or":
      return pattern.alternatives
        .map(patternTerm)
        .reduce((left, right) => new Term({ kind: "primitive", name: "|", span }, [left, right]));
  }
}

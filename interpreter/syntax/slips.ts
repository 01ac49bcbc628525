/** The wording of syntax errors: what was expected, and what the writer probably meant. */
import type { Notation } from "../core/core.js";
import type { AnerisError } from "../diagnostics/diagnostic.js";
import type { Span } from "../diagnostics/source.js";
import { syntaxError, type Token } from "./token.js";

const USE_OPTIONS = "return an option, or stop the program with `failwith` or `assert`";
const USE_RECORDS = "use a record of functions";

const FEATURES = {
  exceptions: USE_OPTIONS,
  functors: `${USE_RECORDS}, and pass it as an argument`,
  "first-class modules": USE_RECORDS,
  "recursive modules": "define the functions together with `let rec ... and ...`",
  "objects and classes": USE_RECORDS,
  "labelled and optional arguments": "pass the arguments by position",
  "polymorphic variants": "use an ordinary constructor, without the backquote",
  "lazy values": "use a function of `()`",
  "external declarations": "pass host functions to `createNode` as `externals`",
  "extension nodes": "write out the code that the preprocessor would generate",
  directives: "remove this line; `open` finds a module beside the file or under `-I`",
  "binding operators": "apply the bind function to a `fun`",
  "mutable record fields": "keep a `ref` in the field, and write `r.field := value`",
  "array patterns": "match on `Array.to_list` of the array",
} as const;

export type Feature = keyof typeof FEATURES;

const FEATURE_OF_TOKEN: Readonly<Record<string, Feature>> = {
  try: "exceptions",
  exception: "exceptions",
  functor: "functors",
  object: "objects and classes",
  class: "objects and classes",
  new: "objects and classes",
  "#": "objects and classes",
  "~": "labelled and optional arguments",
  "?": "labelled and optional arguments",
  "`": "polymorphic variants",
  lazy: "lazy values",
  external: "external declarations",
  "[%": "extension nodes",
};

function featureAt({ kind, source, start, end }: Token): Feature | undefined {
  if (kind === "#" && (start === 0 || source.text[start - 1] === "\n")) return "directives";
  if (kind === "let" && /[*+]/.test(source.text.charAt(end))) return "binding operators";
  return FEATURE_OF_TOKEN[kind];
}

export function unsupported(span: Span, feature: Feature): AnerisError {
  return syntaxError(span, `OCaml's ${feature} are not part of AnerisLang`, FEATURES[feature]);
}

const LONGEST_QUOTED_TOKEN = 30;

function describe({ kind, text }: Token): string {
  if (kind === "<end>") return "the end of the file";
  const short = text.length <= LONGEST_QUOTED_TOKEN && !text.includes("\n");
  return short ? `\`${text}\`` : `\`${text.split("\n", 1)[0].slice(0, LONGEST_QUOTED_TOKEN)}…\``;
}

function hintFor({ kind, text }: Token, notation: Notation): string | undefined {
  if (text.startsWith("//") || text.startsWith("/*")) return "comments are `(* like this *)`";
  if (text === "=>" && notation === "ml") return "OCaml writes `->`";
  switch (kind) {
    case "else":
      return "a `;` ends an `if`, so put several statements after `then` in parentheses";
    case "fun":
    case "function":
    case "λ":
    case "rec":
    case "if":
    case "match":
    case "while":
    case "for":
      return "put it in parentheses if it is an argument, or `;` before it if it is a statement";
    case "->":
      return "if this is a new arm, start it with `|`";
    case ":":
      return notation === "anr" ? "`.anr` has no type annotations; fields are `a = 1`" : undefined;
    default:
      return undefined;
  }
}

/** The end of the file is shown after its last text, not on an empty line below that. */
function placeOf(token: Token): Span {
  if (token.kind !== "<end>") return token;
  const end = token.source.text.trimEnd().length;
  return { source: token.source, start: end, end };
}

export function unexpected(
  found: Token,
  expected: string,
  notation: Notation,
  hint: string | undefined = hintFor(found, notation),
): AnerisError {
  const feature = featureAt(found);
  if (feature) return unsupported(found, feature);
  return syntaxError(placeOf(found), `expected ${expected}, but found ${describe(found)}`, hint);
}

/** Tokens that end something, and so show that an opener lacks its partner. */
const ENDINGS = new Set(
  "<end> ;; ) ] } |] end done in and then else with let open type module |".split(" "),
);

const PARTNER_HINTS: Readonly<Record<string, string>> = {
  "let in":
    "inside an expression, write `let x = ... in ...`; " +
    "if this `let` begins a new definition, remove the `;` before it or close what is still open",
  "if then": "write `if test then ... else ...`",
  "match with": "write `match value with pattern -> ...`",
  "match end": "in `.anr` every `match` closes with `end` after its last arm, a nested one too",
};

const WHAT_TAKES_END = "only `begin` and, in `.anr`, `match` take an `end`";

function closingHint(opener: Token, partner: string, found: Token, notation: Notation): string {
  const advice = `add the missing \`${partner}\``;
  if (opener.kind === "begin" && notation === "anr") return `${advice}; a \`match\` needs its own`;
  return found.kind === "end" ? `${advice}, or remove the \`end\`: ${WHAT_TAKES_END}` : advice;
}

/** `found` stands where the `partner` of `opener` should be. */
export function missingPartner(
  opener: Token,
  partner: string,
  found: Token,
  notation: Notation,
): AnerisError {
  const hint = PARTNER_HINTS[`${opener.text} ${partner}`];
  if (!ENDINGS.has(found.kind)) {
    const expected = `the \`${partner}\` that goes with \`${opener.text}\``;
    return unexpected(found, expected, notation, hintFor(found, notation) ?? hint);
  }
  const isBracket = !/\w/.test(partner);
  return syntaxError(
    opener,
    `this \`${opener.text}\` ${isBracket ? "is never closed" : `has no \`${partner}\``}`,
    hint ?? closingHint(opener, partner, found, notation),
    { message: `expected \`${partner}\` before ${describe(found)}`, span: placeOf(found) },
  );
}

/** A line that was meant as a new statement, but lacks its separator. */
export function runOnLine(first: Span): AnerisError {
  return syntaxError(
    first,
    "this line would be read as more arguments for the line before it",
    "put `;;` between a definition and an expression, and `;` between two statements; " +
      "if these are arguments, indent them",
  );
}

/** A token at which no item of a file can start. */
export function strayToken(found: Token, notation: Notation): AnerisError {
  if (found.kind === "in") {
    const hint = "a definition at the top level of a file takes no `in`";
    return syntaxError(found, "this `in` belongs to no `let`", hint);
  }
  if ([")", "]", "}", "end", "done"].includes(found.kind)) {
    const message = `this \`${found.text}\` closes nothing`;
    return syntaxError(
      found,
      message,
      found.kind === "end" ? WHAT_TAKES_END : "remove it, or open it",
    );
  }
  return unexpected(found, "a definition or `;;`", notation);
}

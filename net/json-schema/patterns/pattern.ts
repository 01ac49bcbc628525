/**
 * A schema's pattern, with JavaScript's meaning and a bound on its work.
 *
 * Backtracking settles nearly every real match in a few steps for each character, so it goes first,
 * with that allowance. Past it RE2 takes over, and is charged its worst case, which is linear in
 * the text. Where RE2 cannot, backtracking has the rest of the check's budget.
 */
import type { AST } from "@eslint-community/regexpp";
import type { RE2JS } from "re2js";
import { OutOfSteps, StepBudget } from "../steps.js";
import { requireLazily } from "../validate.js";
import { compileBacktracking, type Search } from "./backtracking.js";
import { compileLinear } from "./linear.js";

const STEPS_PER_CHARACTER = 16;

const ESCAPE = String.raw`\\[pPu]\{[^}]*\}|\\.`;
const TOKEN = new RegExp(String.raw`${ESCAPE}|\[(?:\\.|[^\]\\])*\]|\{\d+(?:,\d*)?\}|[\]{}]`, "gsu");
const CLASS_TOKEN = new RegExp(`${ESCAPE}|.`, "gsu");
const SET = /^\\[dswp]/i;

/** Escaped punctuation, as a number. An escaped letter is left: other dialects give it a meaning. */
function literal(token: string): string {
  const point = /^\\[^a-zA-Z0-9]/.test(token) ? token.codePointAt(1) : undefined;
  return point === undefined ? token : `\\u{${point.toString(16)}}`;
}

/** Respells what JavaScript takes only without the `u` flag: `\-`, `[\w-.]`, a lone brace. */
function respell(source: string): string {
  return source.replace(TOKEN, (token) => {
    if (token.length === 1) return `\\${token}`;
    if (token[0] !== "[") return literal(token);
    const parts = token.match(CLASS_TOKEN) as string[];
    const isBesideSet = (at: number): boolean => SET.test(parts[at - 1]) || SET.test(parts[at + 1]);
    return parts
      .map((part, at) => (part === "-" && isBesideSet(at) ? "\\-" : literal(part)))
      .join("");
  });
}

/** Throws an error that quotes the pattern as it was written. */
export function parsePattern(source: string): AST.Pattern {
  const { RegExpParser } = requireLazily<typeof import("@eslint-community/regexpp")>(
    "@eslint-community/regexpp",
  );
  try {
    // Other languages write a flag for the whole pattern as `(?i)`.
    const strict = respell(source).replace(/^\(\?([ims]+)\)(.*)/s, "(?$1:$2)");
    return new RegExpParser().parsePattern(strict, 0, strict.length, { unicode: true });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const why = error.message.slice(error.message.lastIndexOf(": ") + 2).toLowerCase();
    throw new Error(`the pattern ${source} is not one of JavaScript's: ${why}`, { cause: error });
  }
}

export class Pattern {
  private readonly tree: AST.Pattern;
  private readonly search: Search;
  private linear: { readonly engine?: RE2JS } | undefined;

  constructor(
    private readonly source: string,
    private readonly budget: StepBudget,
  ) {
    this.tree = parsePattern(source);
    this.search = compileBacktracking(this.tree);
  }

  /** Throws `OutOfSteps`. */
  test(text: string): boolean {
    const { budget } = this;
    const trial = new StepBudget();
    const allowance = (trial.left = STEPS_PER_CHARACTER * (text.length + this.source.length + 1));
    try {
      return this.search(text, trial);
    } catch (error) {
      if (!(error instanceof OutOfSteps)) throw error;
    } finally {
      budget.spend(allowance - trial.left);
    }
    const { engine } = (this.linear ??= { engine: compileLinear(this.tree) });
    const worstCase = (engine?.programSize() ?? Infinity) * (text.length + 1);
    if (!engine || worstCase > budget.left) return this.search(text, budget);
    budget.spend(worstCase);
    return engine.test(text);
  }

  /** `ajv` tells patterns apart by this. */
  toString(): string {
    return this.source;
  }
}

import fc from "fast-check";
import t from "tap";
import { compileBacktracking } from "../../../dist/net/json-schema/patterns/backtracking.js";
import { compileLinear } from "../../../dist/net/json-schema/patterns/linear.js";
import { parsePattern } from "../../../dist/net/json-schema/patterns/pattern.js";
import { StepBudget } from "../../../dist/net/json-schema/steps.js";

const oneOf = (words) => fc.constantFrom(...words.split(" "));
const character = oneOf(
  "a a b . \\s \\S \\w \\D [^a] [] [^] [a-é] [^\\s\\d] \\u{1f600} [😀] \\p{L} \\n \\ud83d",
);
const quantifier = oneOf("* + ? *? +? ?? {2} {0,2} {1,2}? {2,} {0}");
const { pattern } = fc.letrec((tie) => ({
  pattern: fc.array(tie("term"), { maxLength: 3 }).map((terms) => terms.join("")),
  body: fc.array(tie("pattern"), { minLength: 1, maxLength: 2 }).map((each) => each.join("|")),
  term: fc.oneof(
    { maxDepth: 3 },
    character,
    oneOf("^ $ \\b \\1 \\2"),
    fc.tuple(character, quantifier).map((parts) => parts.join("")),
    fc.tuple(tie("body"), quantifier).map(([body, times]) => `(${body})${times}`),
    fc.tuple(oneOf("( ( (?: (?= (?! (?<= (?<!"), tie("body")).map((parts) => `${parts.join("")})`),
  ),
}));
const unit = fc.constantFrom(..."aaabb1 é\n\r\u00a0\u2028\ufeff😀", "\ud83d");
const texts = fc.array(fc.string({ unit, maxLength: 5 }), { minLength: 12, maxLength: 12 });

/** Tries each start itself, since V8 also tries the middle of a surrogate pair. */
function expected(source, text) {
  const sticky = new RegExp(source, "uy");
  return [...text, ""].some((_, index, characters) => {
    sticky.lastIndex = characters.slice(0, index).join("").length;
    return sticky.test(text);
  });
}

t.test("both engines agree with JavaScript", (t) => {
  let linearCount = 0;
  const agrees = fc.property(pattern, fc.boolean(), texts, (body, isWhole, samples) => {
    const source = isWhole ? `^${body}$` : body;
    const groups = source.match(/\((?!\?)/g)?.length ?? 0;
    fc.pre(!source.includes("\\2") || groups > 1);
    fc.pre(!source.includes("\\1") || groups > 0);
    const tree = parsePattern(source);
    const [search, linear] = [compileBacktracking(tree), compileLinear(tree)];
    if (linear) linearCount++;
    return samples.every((text) => {
      const right = expected(source, text);
      return search(text, new StepBudget()) === right && (linear?.test(text) ?? right) === right;
    });
  });
  fc.assert(agrees, { seed: 1, numRuns: 1000 });
  t.ok(linearCount > 300, "RE2 takes those without lookaround or backreferences");
  t.end();
});

t.test("captures are reset, undone and read backwards as in JavaScript", (t) => {
  const samples = ["", "aa", "ab", "aba", "abb", "abab", "aab", "baaabac"];
  for (const source of ["^(?:(a)|b)*\\1$", "(?=(a+))a*b\\1", "(?<=\\1(a))b", "^(?!(a)c)\\1a\\B"]) {
    const search = compileBacktracking(parsePattern(source));
    t.same(
      samples.filter((text) => search(text, new StepBudget())),
      samples.filter((text) => expected(source, text)),
    );
  }
  t.end();
});

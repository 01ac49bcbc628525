/** Plants one bug at a time in a copy of the built engine, and sees the property catch it. */
import fc from "fast-check";
import t from "tap";
import { importAltered } from "../../support/altered.js";
import { programs } from "../../support/generate.js";
import { agreement } from "./agreement.js";

// Each has the module to change, the text in it and its replacement, and the mode that shows it.
const BUGS = {
  "operands are evaluated left to right": [
    "compiler/lower",
    "values[index] = this.operand(exprs[index])",
    "values[exprs.length - 1 - index] = this.operand(exprs[exprs.length - 1 - index])",
  ],
  "a product is not checked for overflow": ["compiler/integers", '"8e31"', '"8e63"'],
  "an estimated quotient is trusted too far": ["primitives/wide-integers", "2 ** 48", "2 ** 58"],
  "a remainder by a power of two ignores the sign": ["compiler/integers", "`${a}<0?", "`false?"],
  "a masked product is rounded": [
    "compiler/reductions",
    "`imul(${left},${right})`",
    "`(${left}*${right}|0)`",
  ],
  "a partial application forgets what it needs": [
    "compiler/operations",
    "isUsed[at] ?",
    "isUsed[0] ?",
  ],
  "a check in one branch counts in the next": [
    "compiler/builder",
    "checkOrder.length > checkCount",
    "false",
  ],
  "a branch's type is taken for that of both": [
    "compiler/lower",
    "join(yesType, noType)",
    "yesType",
  ],
  "the parts of a long constructor change places": [
    "compiler/patterns",
    '"part2of5", "part3of5"',
    '"part3of5", "part2of5"',
  ],
  "a packed array is written in the wrong word": [
    "compiler/intrinsics",
    "setBit(array.bits, index, item)",
    "setBit(array.bits, index ^ 32, item)",
  ],
  "min gives the larger integer": ["compiler/library-calls", "${a}<${b}?${a}:", "${a}>${b}?${a}:"],
  "a reduced product is taken to be safe": [
    "primitives/wide-integers",
    "m > MAX_MODULUS",
    "m > MAX_MODULUS ** 2",
  ],
  "a reference that a closure holds becomes a variable": [
    "compiler/local-control",
    "this.owners.get(reference) !== this.owner",
    "false",
  ],
  "a frame in a loop forgets what only the next round needs": [
    "compiler/liveness",
    "this.liveAtHead.set(loop, live);",
    "",
    "resumed",
  ],
  "a sum is checked a little too late": [
    "primitives/arithmetic",
    "Number.isSafeInteger(result)",
    "Math.abs(result) <= 2 ** 53 + 2",
  ],
  "bitwise operators are cut to 32 bits": [
    "compiler/integers",
    "[...isWord(a), ...isWord(b)]",
    "[]",
  ],
  "a closure reads the wrong captured value": [
    "compiler/scope",
    ".captured[${captures.get(variable)}]",
    ".captured[0]",
  ],
  "a loop writes one parameter before it reads the next": [
    "compiler/emit",
    "=next${at};`",
    "=${operands[at].js};`",
  ],
  "an or-pattern tries only its first alternative": [
    "compiler/patterns",
    "pattern.alternatives.map(",
    "pattern.alternatives.slice(0, 1).map(",
  ],
  "a base case is taken when its test fails": ["compiler/base-cases", "signs[0]", "signs[1]"],
  "a guessed field is looked for in the wrong place": [
    "compiler/records",
    "layout.indexOf(name)",
    "0",
  ],
  "a backslash in a string is not escaped": ["compiler/builder", "/[^\\w .,", "/[^\\\\\\w .,"],
  "any value is a condition": ["compiler/operations", 'value.type === "boolean"', "true"],
  "a frame forgets what only an else branch needs": [
    "compiler/liveness",
    "| this.liveBefore(statement.no, live)",
    "| (this.liveBefore(statement.no, live) & live)",
    "preempted",
  ],
  "a suspended over-application loses its other arguments": [
    "runtime/apply",
    "cpu.frames.push(...applyFrame(site, operands.slice(next)));",
    "",
    "preempted",
  ],
  "a checkpoint forgets that a lock is held": [
    "../net/recovery/resource-content",
    "store: (flag) => flag",
    "store: () => false",
    "recovered",
  ],
  "the search forgets that a lock is held": [
    "../logic/search/storage/resource-image",
    "plain(Number, Boolean)",
    "plain(Number, () => false)",
    "searched",
  ],
  "a successful CAS stores nothing": [
    "primitives/heap",
    "if (matches) store(cpu, ref, value);",
    "",
  ],
};

const COPIED = /[\\/](compiler|ir|runtime|primitives|recovery|storage|support)[\\/]/;

/** The `execute` of an engine in which `module` has gone through `change`. */
async function alteredEngine(module, change) {
  const target = `dist/interpreter/${module}.js`;
  return (await importAltered("test/support/engine.js", COPIED, target, change)).execute;
}

function check(execute, mode, { size = 5, ...options }) {
  return fc.check(agreement(programs({ size }), { modes: [mode], execute }), {
    seed: 1,
    ...options,
  });
}

t.test("an unaltered copy passes", async (t) => {
  t.notOk(
    check(await alteredEngine("compiler/lower", (text) => text), "recovered", { numRuns: 20 })
      .failed,
  );
});

for (const [bug, [module, right, wrong, mode = "direct"]] of Object.entries(BUGS)) {
  t.test(bug, async (t) => {
    const execute = await alteredEngine(module, (text) => {
      t.ok(text.includes(right), `${module} still has the text to replace: ${right}`);
      return text.replace(right, () => wrong);
    });
    const { failed, numRuns } = check(execute, mode, { numRuns: 5000, endOnFailure: true });
    t.ok(failed, `caught after ${numRuns} programs`);
  });
}

t.test("a disagreement shrinks to a short program", async (t) => {
  const execute = await alteredEngine("compiler/operators", (text) => {
    const right = /(\.length<\$\{LONG_STRING_BYTES\}`\],\s*)`\$\{a\.js\}\+\$\{b\.js\}`/;
    t.match(text, right, "the module still concatenates short strings inline");
    return text.replace(right, (_, guard) => guard + "`${b.js}+${a.js}`");
  });
  const [{ source }] = check(execute, "direct", { size: 1, numRuns: 5000 }).counterexample;
  t.ok(source.length < 200, source);
});

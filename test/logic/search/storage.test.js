import fc from "fast-check";
import t from "tap";
import { compile } from "../../../dist/interpreter/compiler/compile.js";
import { equal } from "../../../dist/interpreter/values/compare.js";
import * as values from "../../../dist/interpreter/values/value.js";
import { checkProgram } from "../../../dist/lib/api/check.js";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { TupleTable } from "../../../dist/logic/search/storage/tuple-table.js";
import { ValueTable } from "../../../dist/logic/search/storage/value-table.js";
import { execute } from "../../support/engine.js";
import { programs } from "../../support/generate.js";

const { inl, inr, listOf, Pair, recordOf, UNIT, Variant } = values;
const same = (a, b) => equal({ fuel: 0 }, a, b);
const newTable = () => new ValueTable(compile(loadText("()")));

t.test("tuples get one number each, and come back, as the table grows", (t) => {
  const word = fc.oneof(fc.nat(3), fc.nat(300), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
  const table = new TupleTable();
  const ids = new Map([["", 0]]);
  for (const tuple of fc.sample(fc.array(word, { maxLength: 6 }), { seed: 1, numRuns: 20_000 })) {
    const expected = ids.get(`${tuple}`) ?? ids.size;
    ids.set(`${tuple}`, expected);
    if (table.add(tuple) !== expected) t.fail(`the number of ${tuple}`);
  }
  t.ok([...ids].every(([text, id]) => `${table.read(id)}` === text));
  t.end();
});

t.test("values have one word exactly if they are equal", (t) => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { depthSize: "small" },
      fc.constantFrom(UNIT, true, false, "", "1", 0, 1, -1, 2 ** 27, 2 ** 53 - 1, -(2n ** 53n)),
      fc.tuple(tie("value"), tie("value")).map(([a, b]) => new Pair(a, b)),
      tie("value").map(inr),
      tie("value").map(inl),
      fc.option(tie("value"), { nil: undefined }).map((part) => Variant.of("A", part)),
      fc.tuple(fc.constantFrom("a", "b"), tie("value")).map((field) => recordOf([field])),
    ),
  }));
  const table = newTable();
  const property = fc.property(value, value, (a, b) => {
    const word = table.write(a);
    return same(table.read(word), a) && (word === table.write(b)) === same(a, b);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 2000 }));
  t.end();
});

t.test("depth and sharing are no obstacle", (t) => {
  const table = newTable();
  const long = listOf(Array.from({ length: 100_000 }, (_, index) => index));
  t.ok(same(table.read(table.write(long)), long));
  let doubled = 0;
  for (let level = 0; level < 1000; level++) doubled = new Pair(doubled, doubled);
  t.equal(table.write(table.read(table.write(doubled))), table.write(doubled));
  t.end();
});

t.test(
  "a program that is saved and loaded at every print prints what it does in one go",
  async (t) => {
    const property = fc.asyncProperty(programs({ size: 5 }), async ({ source }) => {
      const { status, stdout } = execute(source);
      // A possible crash makes each print a place where the node is saved.
      const options = { outcomes: true, crashes: 1 };
      const { verdict, outcomes } = await checkProgram({ text: source }, options);
      return status === "complete" ? outcomes.includes(stdout) : verdict === "failed";
    });
    await t.resolves(fc.assert(property, { seed: 1, numRuns: 60 }));
  },
);

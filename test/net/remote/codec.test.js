import fc from "fast-check";
import t from "tap";
import { equal } from "../../../dist/interpreter/values/compare.js";
import * as v from "../../../dist/interpreter/values/value.js";
import { Malformed } from "../../../dist/net/remote/codec/bytes.js";
import { CodeTable } from "../../../dist/net/remote/codec/code-table.js";
import { MAX_VALUE_BYTES, WireCodec } from "../../../dist/net/remote/codec/wire-codec.js";
import { compile } from "./processes.js";

const program = compile(`
  let early = self ()
  let late = self ()
  let three a b c = (a, b, c)
  let capture x y = let both () = (y, x) in both
  let wrap x = let inner () = x in let outer () = inner () in outer
  let uses_early () = early
  let uses_late () = late
  let indirect () = let hidden () = uses_late () in let far () = hidden () in far
  ;; (three, capture, wrap, uses_early, indirect)`);
const codes = new CodeTable(program);
const codeOf = (name) => program.tables.functions.find(({ code }) => code.name === name).code;
const closure = (name, ...captured) => new v.Closure(codeOf(name), captured);
const codec = new WireCodec(codes, { resolve: () => undefined });
const copyOf = (value) => codec.decode(codec.encode(value)).value;
const same = (a, b) => equal({ fuel: 0 }, a, b);

const bytes = fc
  .uint8Array({ maxLength: 40 })
  .map((array) => Buffer.from(array).toString("latin1"));
const big = fc.bigInt(2n ** 53n, 2n ** 200n);
const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: "medium" },
    fc.oneof(
      fc.maxSafeInteger(),
      fc.nat(300),
      fc.boolean(),
      bytes,
      big,
      big.map((n) => -n),
    ),
    fc.constantFrom(v.UNIT, v.NONE, new v.Handle("10.0.0.1", 2 ** 40, v.Tag.lock)),
    tie("value").map((each) => new v.Pair(v.inl(each), v.inr(each))),
    fc.array(tie("value"), { maxLength: 4 }).map((items) => v.listOf(items)),
    fc
      .tuple(bytes, fc.option(tie("value"), { nil: undefined }))
      .map((each) => v.Variant.of(...each)),
    fc
      .array(fc.tuple(bytes, tie("value")), { maxLength: 3 })
      .map((each) => v.recordOf(new Map(each))),
    fc.tuple(tie("value"), tie("value")).map((held) => closure("both", ...held)),
    tie("value").map((given) => new v.PartialCall(closure("three"), [given])),
  ),
}));

t.test("every value comes back equal", async () => {
  fc.assert(
    fc.property(values, (value) => same(copyOf(value), value)),
    { seed: 1, numRuns: 500 },
  );
});

t.test("depth needs no stack, and sharing is kept", async (t) => {
  let [left, right, shared] = [0, v.NONE, "a string long enough to be shared"];
  for (let level = 0; level < 200_000; level++) {
    [left, right] = [new v.Pair(left, level), new v.Cons(level, right)];
  }
  t.ok(same(copyOf(new v.Pair(left, right)), new v.Pair(left, right)));
  for (let level = 0; level < 100; level++) shared = new v.Pair(shared, shared);
  t.ok(codec.encode(shared).length < 400, "a tree of 2^100 leaves");
  const copy = copyOf(shared);
  t.equal(copy.first, copy.second);
});

t.test("a value may take up to the limit", async (t) => {
  t.equal(copyOf("x".repeat(MAX_VALUE_BYTES - 10)).length, MAX_VALUE_BYTES - 10);
  t.throws(() => codec.encode("x".repeat(MAX_VALUE_BYTES)), { name: "TooLarge" });
  t.equal(copyOf(7), 7, "and the codec goes on");
});

t.test("any bytes give a value that can be sent again, or a refusal", async (t) => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(24), fc.nat(255))), {
    minLength: 1,
    maxLength: 3,
  });
  const mutant = fc.tuple(values, edits).map(([value, changes]) => {
    const buffer = Buffer.from(codec.encode(value), "latin1");
    for (const [at, byte] of changes) buffer[at % buffer.length] = byte;
    return buffer.toString("latin1");
  });
  const outcomes = { accepted: 0, refused: 0 };
  const property = fc.property(fc.oneof(bytes, mutant, mutant), (input) => {
    try {
      const { value } = codec.decode(input);
      outcomes.accepted++;
      return same(copyOf(value), value);
    } catch (error) {
      outcomes.refused++;
      return error instanceof Malformed;
    }
  });
  fc.assert(property, { seed: 2, numRuns: 4000 });
  t.ok(outcomes.accepted > 100 && outcomes.refused > 100);
});

t.test("it refuses what no program could have made", async (t) => {
  const refuses = (input, message) => t.throws(() => codec.decode(input), { message });
  const huge = "\xff\xff\xff\xff\xff\xff\x7f";
  refuses(codec.encode(closure("outer", 5)), /wrong function/);
  refuses(codec.encode(closure("both", 1)), /lacks a part/);
  refuses(codec.encode(new v.Closure(program.code(0), [])), /not in the program/);
  refuses(codec.encode(new v.PartialCall(closure("three"), [1, 2, 3])), /does not fit/);
  refuses(codec.encode(v.RecordValue.of(["b", "a"], [1, 2])), /not in order/);
  refuses("\x07\x01\x05\x00", /big integer is small/);
  refuses(`\x09${huge}`, /ends too soon/);
  refuses(`\x13${huge}`, /lacks a part/);
  refuses(`\x12${huge}`, /not in the program/);
  refuses("\x0a\x00\x00", /not there/);
});

t.test("a closure says how far the top level must have got", async (t) => {
  const needed = (name) => codec.decode(codec.encode(closure(name))).globalsNeeded;
  t.same(["three", "uses_early", "uses_late", "far"].map(needed), [0, 1, 2, 2]);
});

import fc from "fast-check";
import t from "tap";
import { OPERATORS } from "../../../dist/interpreter/core/primitives.js";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { execute } from "../../support/engine.js";
import { networkedPrograms, threadedPrograms } from "../../support/generate-concurrent.js";
import { programs } from "../../support/generate.js";
import { naiveSearch } from "../../support/naive-search.js";
import { agreement } from "./agreement.js";
import { featuresOf } from "./features.js";
import { MODES, observeReference } from "./observe.js";

t.test("the engine agrees with the reference: direct, preempted, and restored", async (t) => {
  const ends = [];
  const onAgreement = ({ end }) => ends.push(end);
  fc.assert(agreement(programs({ size: 5 }), { onAgreement }), { seed: 1, numRuns: 150 });
  t.same(new Set(ends), new Set(["complete", "stuck"]));
});

t.test(
  "a racy program does on the engine one of the things that the reference allows",
  async (t) => {
    const statuses = new Set();
    const isAllowed = ({ source }, mode) => {
      const program = loadText(source);
      // A search keeps the network to itself, so its copy of a node has no datagrams.
      fc.pre(mode !== "searched" || !program.isSystem);
      const allowed = naiveSearch(program, { maxStates: 1500 });
      fc.pre(allowed.complete);
      const { status, stdout } = execute(program, { ...MODES[mode], maxSlices: 200 });
      statuses.add(status);
      if (status === "failed") return allowed.stuck;
      if (status === "blocked") return allowed.deadlocked || program.isSystem;
      return status === "cut" || allowed.outcomes.includes(stdout);
    };
    const sources = fc.oneof(threadedPrograms(), networkedPrograms());
    fc.assert(fc.property(sources, fc.constantFrom(...Object.keys(MODES)), isAllowed), {
      seed: 1,
      numRuns: 40,
    });
    t.ok(statuses.has("complete") && statuses.has("blocked"));
  },
);

const positions = (form, count) =>
  Array.from({ length: count }, (_, index) => `effect in ${form} ${index}`);

const WANTED_FEATURES = [
  ...Object.keys(OPERATORS).filter((name) => name !== "pair"),
  ..."not fst snd i2s s2i len substring find findFrom assert ref CAS show print".split(" "),
  ..."any bind as literal pair inl inr construct record or"
    .split(" ")
    .map((kind) => `pattern ${kind}`),
  ..."MATCH-GUARD-STEP LET-PATTERN-STEP CAS-SUCCESS-STEP CAS-FAIL-STEP RECORD-UPDATE-STEP".split(
    " ",
  ),
  ...["closure", "recursion", "mutual recursion", "partial application", "over-application"],
  ...["equal functions", "unequal functions", "shadowing", "global", "local"],
  ...[
    "reserved variable",
    "reserved field",
    "inherited variable",
    "inherited field",
    "built-in constructor",
  ],
  ...["string with a quote", "string with a control", "string that is not UTF-8"],
  ...[31, 32, 53].flatMap((exponent) => [`crosses 2^${exponent}`, `gives about 2^${exponent}`]),
  ...["apply", "pair", "record", "update", "+", "<", "=", "++", "<-"].flatMap((form) =>
    positions(form, 2),
  ),
  ...["CAS", "substring"].flatMap((form) => positions(form, 3)),
  ...["if", "match", "let", "field", "constructor", "inr"].flatMap((form) => positions(form, 1)),
];

t.test("generated programs reach every feature when they run", async (t) => {
  const sample = fc.sample(programs(), { seed: 2, numRuns: 600 });
  const programsWith = new Map();
  for (const { source, shadows } of sample) {
    const features = new Set(shadows ? ["shadowing"] : []);
    const observed = observeReference(loadText(source), (step) => {
      for (const feature of featuresOf(step)) features.add(feature);
    });
    for (const feature of features.add(observed?.end))
      programsWith.set(feature, (programsWith.get(feature) ?? 0) + 1);
  }
  const count = (feature) => programsWith.get(feature) ?? 0;
  t.comment(WANTED_FEATURES.map((feature) => `${feature}: ${count(feature)}`).join(", "));
  t.same(
    WANTED_FEATURES.filter((feature) => count(feature) < 3),
    [],
    "each is in three programs or more",
  );
  t.ok(count("complete") > 420, `${count("complete")} run to a value`);
  t.ok(count("stuck") > 60, `${count("stuck")} get stuck`);
});

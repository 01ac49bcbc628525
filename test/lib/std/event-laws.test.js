import fc from "fast-check";
import t from "tap";
import { execute } from "../../support/engine.js";
import { build, COMBINATORS, histories, PRELUDE, terms, TooLarge } from "./event-definitions.js";

/** Loading a program costs far more than running one, so each holds many cases. */
const CASES_PER_PROGRAM = 12;

/** For each combinator. Raise it for a longer campaign. */
const PROGRAMS = Number(process.env.EVENT_LAW_PROGRAMS ?? 1);

function byDefinition(class_, history) {
  const keyed = { ...history, key: JSON.stringify(history) };
  try {
    return history.events.map((_, to) => class_.at(keyed, 0, to).toSorted((a, b) => a - b));
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

function observation({ text }, { port, events }) {
  const messages = events.map(({ kind, body }) => `message ${kind} ${body}`).join("; ");
  const bags = `observe ("here", ${port}) ${text} [${messages}]`;
  return `print (Json.encode (List.map (List.sort Stdlib.compare) (${bags})))`;
}

/** Gives fast-check's result, and how many of the bags compared were not empty. */
function compare(name, prelude = PRELUDE) {
  let filled = 0;
  const sample = fc.tuple(terms(3, [name]), fc.array(histories, { minLength: 3, maxLength: 3 }));
  const samples = fc.array(sample, { minLength: CASES_PER_PROGRAM, maxLength: CASES_PER_PROGRAM });
  const property = fc.property(samples, (drawn) => {
    const cases = drawn
      .map(([term, runs]) => [build(term), runs])
      .flatMap(([class_, runs]) => runs.map((run) => [class_, run, byDefinition(class_, run)]))
      .filter(([, , expected]) => expected);
    const lines = cases.map(([class_, run]) => observation(class_, run));
    const { stdout, error } = execute(`${prelude};;\n${lines.join(";\n")}`);
    if (error) throw error;
    const observed = stdout.trim().split("\n");
    cases.forEach(([, , expected], index) => {
      filled += expected.filter((bag) => bag.length > 0).length;
      if (observed[index] === JSON.stringify(expected)) return;
      throw new Error(`${lines[index]} gave ${observed[index]}, not ${JSON.stringify(expected)}`);
    });
  });
  return { ...fc.check(property, { seed: 8, numRuns: PROGRAMS, endOnFailure: true }), filled };
}

for (const name of Object.keys(COMBINATORS)) {
  t.test(`${name} observes what its definition does`, async (t) => {
    const { errorInstance, filled } = compare(name);
    t.equal(errorInstance?.message, undefined);
    t.ok(filled > 0, "some bags were not empty");
  });
}

t.test("the comparison catches planted bugs", async (t) => {
  const planted = {
    once: "let once x = x",
    prior: "let prior x = match x with Self _ => prior x | _ => x <|> prior x end",
    ">>=": "let ( >>= ) x spawn = once x >>= spawn",
    memory: "let memory = sm",
  };
  for (const [name, bug] of Object.entries(planted)) {
    t.match(compare(name, `${PRELUDE}\n${bug}\n`).errorInstance?.message, " gave ", name);
  }
});

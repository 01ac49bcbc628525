import t from "tap";
import { checkProgram } from "../../dist/lib/index.js";
import { edited, example, printedLines, searched, simulated } from "../support/verdicts.js";

const EXAMPLES = [
  {
    name: "hash-memory",
    small: { operations: 4 },
    printed: /^((Read|Write|Swap|Reset) .* -> (\d|\(\))\n){8}$/,
    caught: /^invariant: .*"an address is in its bucket at most once"/,
  },
  {
    name: "sort",
    small: { size: 3 },
    printed: /^(\w:0\s)*(\w:1\s)*(\w:2\s)*$/,
    caught: /^refinement: .*"sort"/,
  },
  {
    name: "search",
    small: { size: 3 },
    printed: /^sequential search .*\nbinary search .*\n$/,
    caught: /^refinement: .*"sorted search" explains `Search .* → Not_found`/,
  },
];

for (const { name, small, printed, caught } of EXAMPLES) {
  t.test(name, async (t) => {
    t.match(`${(await printedLines(example(name), { seed: 1 })).join("\n")}\n`, printed);
    t.equal(await simulated(example(name), { runs: 50 }), "ok");
    t.equal(await searched(example(name), small), "ok");
    t.match(await simulated(example(`broken/${name}`), { runs: 1000 }), caught);
    t.match(await searched(example(`broken/${name}`)), caught);
  });
}

t.test("each contract of the hash table catches a bug of its own", async (t) => {
  const withBug = (...edit) => searched(edited(example("hash-memory"), edit));
  t.match(await withBug("replace (hash a)", "replace 0"), /^invariant: .*bucket of its address/);
  t.match(await withBug("a rem bucket_count", "a"), /^invariant: .*every address has a bucket/);
  t.match(
    await withBug("table := blank v", "table := { !table with default = v }"),
    /^refinement: `Reset \d → \(\)` is no step of "memory" under its abstraction function/,
  );
});

t.test("the sort spec allows equals in either order, and nothing out of order", async (t) => {
  const params = { size: 2 };
  const { outcomes } = await checkProgram(example("sort"), { params, outcomes: true });
  t.same(
    outcomes.filter((line) => !/[12]/.test(line)),
    ["a:0 b:0\n", "b:0 a:0\n"],
  );
  const reversed = edited(example("sort"), ["at_most item pivot", "at_most pivot item"]);
  t.match(await searched(reversed, params), /^refinement/);
});

t.test("the searches disagree, and the binary one needs the weaker spec", async (t) => {
  const params = { size: 2, values: 2 };
  const { outcomes } = await checkProgram(example("search"), { params, outcomes: true });
  t.ok(outcomes.some((lines) => /\[1; 1\]: Found 0\n.*Found 1\n/.test(lines)));
  const strict = edited(example("search"), ["sorted_search binary", "search binary"]);
  t.match(await searched(strict, params), /^refinement: .*"search" .* → Not_found/);
});

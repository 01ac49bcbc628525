/** The search's caches and fast steps change no count and hide no failure. */
import t from "tap";
import { checkProgram } from "../../../dist/lib/index.js";
import { root } from "../../support/command.js";

const check = (text, options) => checkProgram({ text }, options);

t.test("each rendering of two-phase commit has the published count", async (t) => {
  for (const style of ["lists", "maps", "threads"]) {
    const result = await checkProgram(`${root}/bench/search/two-phase-${style}.anr`);
    t.match(result, { verdict: "ok", states: 288 }, style);
  }
});

/** Long enough for a pause at the loop's head to pay. */
const WORK = "List.length (List.init 40 (fun n -> n))";

t.test("what follows a loop's head depends on the heap too", async (t) => {
  const program = (test) => `
    let r = ref 0
    let rec loop x = ${WORK}; assert (${test}); if rand 2 = 0 then r := rand 5; loop (rand 5) ;;
    loop 0`;
  t.match(await check(program("x + !r < 9")), { verdict: "ok", states: 5 });
  t.match(await check(program("x + !r < 8")), { verdict: "failed" });
});

t.test("and is done again if it has an effect", async (t) => {
  const text = `let rec loop n = ${WORK}; if n = 1 then print n; if rand 2 = 0 && n < 2 then loop (n + 1 + 0 * rand 3) ;; loop 0`;
  t.same((await check(text, { outcomes: true })).outcomes, ["", "1\n"]);
});

t.test("accesses count again from a fork on", async (t) => {
  const text = "let r = ref 0 in r := rand 2; r := 0; fork { r := 1 }; let a = !r in print (a, !r)";
  const { outcomes } = await check(text, { outcomes: true });
  t.same(outcomes, ["(0, 0)\n", "(0, 1)\n", "(1, 1)\n"]);
});

t.test("a failure after many uncounted accesses is repeated", async (t) => {
  for (const count of [3000, 30_000]) {
    const text = `let r = ref 0 in let n = rand 2 + rand 2 in
      for _ = 1 to ${count} do r := !r + n done; fork { r := 0 }; assert (!r + n <> 2)`;
    t.match(await check(text), { verdict: "failed" });
  }
});

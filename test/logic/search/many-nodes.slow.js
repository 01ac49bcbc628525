/** Systems whose states would multiply, were it not for the reductions across nodes. */
import t from "tap";
import { checkProgram, testProgram } from "../../../dist/lib/index.js";
import { verdictOf } from "../../support/verdicts.js";

const PRELUDE = `let bound () = let s = socket () in socketbind s (self (), 80); s
let rec serve s seen = let Some (b, a) = receivefrom s in (if b = i2s !seen then incr seen); sendto s b a; serve s seen
let rec ask s ip body = sendto s body (ip, 80); if Option.map fst (receivefrom s) <> Some body then ask s ip body
let seen k = Option.value (peek ("s" ++ i2s k) "seen") 0
;;`;

/** Eight clients count to 10, each with a server of its own. Alone, each pair has 21 states. */
const pairs = ({ first = "()", each = "()", around = "count ()" }) => `${PRELUDE} ${first};
  for k = 1 to 8 do let server = "s" ++ i2s k and client = "c" ++ i2s k in
    ${each}${each.endsWith(" in") ? "" : ";"}
    start server { serve (bound ()) (ref_lbl "seen" 0) };
    start client { let s = bound () in settimeout s 0 10000;
      let count () = for n = 0 to 9 do ask s server (i2s n) done in ${around} } done`;

const collector = (most) => `start "all" { let s = bound () in
  let rec go heard = let Some (b, a) = receivefrom s in sendto s b a; assert (Set.cardinal heard <= ${most}); go (Set.add a heard) in go Set.empty }`;
const reporting = 'count (); ask s "all" "done"';

const SYSTEMS = [
  ["no contract", "ok", {}],
  ["an invariant for each", "ok", { each: 'invariant "i" (fun () -> seen k <= 10)' }],
  ["one of them false", "invariant", { each: 'invariant "i" (fun () -> seen k < 10 || k <> 7)' }],
  [
    "an invariant of two pairs",
    "invariant",
    { first: 'invariant "i" (fun () -> seen 2 <> 3 || seen 7 <> 9)' },
  ],
  ["a protocol for each", "ok", { each: "protocol (server, 80) (fun m -> len m.body = 1)" }],
  [
    "a spec for each",
    "ok",
    {
      each: 'let cell = spec "cell" 0 (fun v _ -> [(v, v + 1)]) in',
      around: "operation cell () (fun () -> count (); 0)",
    },
  ],
  ["a crash", "ok", {}, { crashes: 1 }],
  ["a node that all report to", "ok", { first: collector(8), around: reporting }],
  ["which fails on the last report", "stuck", { first: collector(7), around: reporting }],
  [
    "liveness",
    "ok",
    { each: 'wait_for client; eventually "e" (fun () -> seen k = 10)' },
    { liveness: true },
  ],
  [
    "a client that gives up",
    "liveness",
    {
      each: "wait_for client",
      around: 'count (); if k = 5 then (settimeout s 0 0; ask s server "x")',
    },
    { liveness: true },
  ],
  [
    "a node that is never started",
    "stuck",
    { each: 'wait_for client; if k = 8 then wait_for "typo"' },
  ],
];

for (const [name, verdict, parts, options] of SYSTEMS) {
  t.test(`eight pairs: ${name}`, async (t) => {
    const result = await checkProgram({ text: pairs(parts) }, { ...options, maxStates: 100_000 });
    t.equal(verdictOf(result).split(":")[0], verdict);
    if (verdict === "ok") t.same(result.warnings, []);
  });
}

t.test("a story leaves out the pairs that a failure is not about", async (t) => {
  const text = pairs({ each: 'eventually "e" (fun () -> seen k = 10 && k <> 7)' });
  const { story } = await checkProgram({ text }, { liveness: true });
  t.match(story.join(), /s7/);
  t.notMatch(story.join(), /[sc][^7\D]/);
});

t.test("`test` does not take a long backlog of duplicates for a stall", async (t) => {
  const text = pairs({ each: 'wait_for client; eventually "e" (fun () -> seen k = 10)' });
  t.equal(verdictOf(await testProgram({ text }, { liveness: true, seed: 1, runs: 50 })), "ok");
});

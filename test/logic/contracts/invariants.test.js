import t from "tap";
import { judgeAll, PRELUDE, run } from "./harness.js";

const broken = /^error\[invariant\]: the invariant "i" does not hold/;

t.test("an invariant holds in every state", (t) =>
  judgeAll(t, [
    ["at once", 'invariant "i" (fun _ -> false)', broken],
    ["kept", 'let r = ref 0 in invariant "i" (fun _ -> !r < 2); r <- 1; r <- 0', null],
    [
      "between two writes",
      'let r = ref 0 in invariant "i" (fun _ -> !r = 0); r <- 1; r <- 0',
      broken,
    ],
    ["by CAS", 'let r = ref 0 in invariant "i" (fun _ -> !r = 0); CAS r 0 1', broken],
    ["only from now on", 'let r = ref 1 in r <- 0; invariant "i" (fun _ -> !r = 0)', null],
    [
      "through a branch that it did not take at first",
      'let p = ref false in let q = ref 0 in invariant "i" (fun _ -> not !p || !q = 0); q <- 1; q <- 0; p <- true; q <- 2',
      /a reference on 127.0.0.1 = 2/,
    ],
    [
      "by a label that appears",
      `${PRELUDE} invariant "i" (fun _ -> peek "a" "x" = None); talk a (fun _ -> ref_lbl "x" 7)`,
      /on node a.*x on a = 7/s,
    ],
    [
      "by a label that is made again",
      `${PRELUDE} invariant "i" (fun _ -> peek "a" "x" <> Some 2);
       talk a (fun _ -> let old = ref_lbl "x" 0 in let r = ref_lbl "x" 1 in old <- 2; r <- 3; r <- 2)`,
      /x on a = 2/,
    ],
    [
      "by a reference that peek reaches",
      `${PRELUDE} invariant "i" (fun _ -> match peek "a" "x" with Some r => !r = 0 | None => true end);
       talk a (fun _ -> let r = ref 0 in ref_lbl "x" r; sleep 1; r <- 1)`,
      broken,
    ],
    [
      "by a top-level reference that a node captured",
      `let go _ = let r = ref 1 in start "a" { sleep 1; invariant "i" (fun _ -> !r < 2) }; sleep 5; r <- 2 ;; go ()`,
      /does not hold.*on node system/s,
    ],
    [
      "by a history",
      `${PRELUDE} invariant "i" (fun _ -> received b = []); talk a (fun s -> sendto s "" b); talk b receivefrom`,
      /does not hold.*on node b/s,
    ],
    ["that is stuck", 'let r = ref 0 in invariant "i" (fun _ -> !r < 1); r <- "x"', /"i" is stuck/],
    ["that writes", 'let r = ref 0 in invariant "i" (fun _ -> r <- 1; true)', /"i" writes/],
    [
      "a `sometimes` that writes",
      'let r = ref 0 in sometimes "s" (fun _ -> r <- 1; true)',
      /"s" writes/,
    ],
    [
      "not judged by a process that cannot see",
      `${PRELUDE} talk b (fun _ -> ref_lbl "x" 1); talk a (fun _ -> sleep 1; invariant "i" (fun _ -> peek "b" "x" = Some 1))`,
      null,
      { world: "live", machine: { ip: "a" } },
    ],
  ]),
);

t.test("it is evaluated again only when something that it read has changed", (t) => {
  const count = (writes) =>
    run(`let p = ref true in let q = ref 0 in let other = ref_lbl "other" 0 in
         invariant "i" (fun _ -> !p || !q >= 0); ${writes}`).contracts.evaluations;
  t.equal(count("q <- 1; other <- 1; p <- true"), 1);
  t.equal(count("p <- false; q <- 1; q <- 1; q <- 2"), 4);
  t.equal(count("p <- false; p <- true; q <- 1"), 3);
  t.end();
});

t.test("under warn, a violation is reported each time that it begins", (t) => {
  const text = 'let r = ref 0 in invariant "i" (fun _ -> !r = 0); r <- 1; r <- 2; r <- 0; r <- 3';
  t.equal(run(text, { contracts: "warn" }).eventsOf("violation").length, 2);
  t.end();
});

t.test("`sometimes` and `note`", (t) => {
  const { contracts, eventsOf } = run(`let r = ref 0 in
    sometimes "one" (fun _ -> !r = 1); sometimes "two" (fun _ -> !r = 2); r <- 1; r <- 3; note !r`);
  t.same(Object.fromEntries(contracts.sometimes), { one: true, two: false });
  t.match(eventsOf("note"), [{ value: 3 }]);
  t.end();
});

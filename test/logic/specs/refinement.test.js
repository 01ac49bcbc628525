import t from "tap";
import { MAX_OPEN_CALLS } from "../../../dist/logic/specs/linearizer.js";
import { MAX_LOGGED_OPERATIONS } from "../../../dist/logic/specs/operation-log.js";
import { judgeAll, run } from "../contracts/harness.js";

const COUNTER = `
let sp = spec "counter" 0 (fun n op -> match op with Get => [(n, n)] | Add => [(n, n + 1)] end)
let r = ref 0
let get _ = operation sp Get (fun _ -> !r)
let racy _ = operation sp Add (fun _ -> let n = !r in sleep 1; r <- n + 1; n)
let atomic _ = operation sp Add (fun _ -> sleep (rand 5); (rec again _ = let n = !r in if CAS r n (n + 1) then n else again ()) ())
let times count f = List.iter f (List.init count (fun n -> n))
;;
`;

const REGISTER = `let sp = spec "r" 0 (fun v op -> match op with Read => [(v, v)] | Write w => [((), w)] end) ;;`;

t.test("operations must be linearizable", (t) =>
  judgeAll(t, [
    ["in sequence", `${COUNTER} racy (); racy (); assert (get () = 2)`, null],
    ["overlapping", `${COUNTER} times 3 (fun _ -> fork { atomic (); get () })`, null],
    [
      "a lost update",
      `${COUNTER} fork { racy () }; racy ()`,
      /^error\[refinement\]: not linearizable.*"counter" explains `Add → 0`.*allows only 1/s,
    ],
    [
      "one that never returns may have happened",
      `${COUNTER} fork { operation sp Add (fun _ -> sleep 1; r <- 1; sleep 99; exit 0) }; get (); sleep 5; get ()`,
      null,
    ],
    [
      "but it cannot unhappen",
      `${COUNTER} fork { operation sp Add (fun _ -> r <- 1; sleep 99; exit 0) }; sleep 1; get (); r <- 0; get ()`,
      /explains `Get → 0`/,
    ],
    [
      "across nodes",
      `${REGISTER} start "a" { operation sp (Write 1) (fun _ -> ()) }; start "b" { sleep 5; operation sp Read (fun _ -> 0) }`,
      /explains `Read → 0`.*on node b/s,
    ],
    [
      "unless other processes run some of them",
      `${REGISTER} start "a" { operation sp (Write 1) (fun _ -> ()) }; start "b" { operation sp Read (fun _ -> 1) }`,
      null,
      { world: "live", machine: { ip: "b" } },
    ],
    [
      "a choice that shows only later",
      `let sp = spec "s" 0 (fun n op -> if op then [((), 1); ((), 2)] else [(n, n)]) in
       operation sp true (fun _ -> ()); operation sp false (fun _ -> 2); operation sp false (fun _ -> 1)`,
      /explains `false → 1`/,
    ],
    [
      "a state that is a function",
      `let sp = spec "m" (fun _ -> 0) (fun m (a, v) -> [(m a, fun x -> if x = a then v else m x)]) in
       operation sp (1, 5) (fun _ -> 0); operation sp (1, 6) (fun _ -> 5)`,
      null,
    ],
    [
      "each spec is its own object",
      'let f _ = operation (spec "s" 0 (fun n _ -> [(n, 1)])) () (fun _ -> 0) in f (); f ()',
      null,
    ],
    [
      "no list",
      'operation (spec "s" 0 (fun n _ -> (n, n))) () (fun _ -> 0)',
      /not a list of \(result, state\)/,
    ],
    [
      "a stuck step",
      `${COUNTER} operation sp Oops (fun _ -> 0)`,
      /"counter" is stuck.*operation Oops/s,
    ],
    [
      "an impure step",
      'let r = ref 0 in operation (spec "s" 0 (fun n _ -> [(!r, n)])) () (fun _ -> 0)',
      /reads the program's state/,
    ],
    ["no spec", "operation 1 2 (fun _ -> 3)", /needs a spec/],
    ["no data", `${COUNTER} operation sp r (fun _ -> 3)`, /no reference, socket or lock/],
  ]),
);

t.test("an abstraction function must commute", (t) =>
  judgeAll(t, [
    ["it does", `${COUNTER} abstraction sp (fun _ -> !r); racy (); get ()`, null],
    [
      "not at first",
      `${COUNTER} abstraction sp (fun _ -> !r + 1)`,
      /initial state.*it gives 1.*is 0/s,
    ],
    [
      "not after a step",
      `${COUNTER} abstraction sp (fun _ -> 2 * !r); racy ()`,
      /refinement\]: `Add → 0` is no step.*before: 0.*after: +2.*allows 0 with the state 1/s,
    ],
    [
      "overlaps are left out",
      `${COUNTER} abstraction sp (fun _ -> 2 * !r); fork { operation sp Get (fun _ -> sleep 99; 0) }; sleep 1; racy ()`,
      null,
    ],
    [
      "it writes",
      `${COUNTER} abstraction sp (fun _ -> r <- 0; 0)`,
      /writes to the program's state/,
    ],
    ["twice", `${COUNTER} times 2 (fun _ -> abstraction sp (fun _ -> !r))`, /already has/],
  ]),
);

t.test("`operation` runs its function, on or off, and is an ordinary name", (t) => {
  const text = `${COUNTER} let on = operation sp in print (operation (print "sp"; sp) (print "op"; Add) (print "f"; fun _ -> 0)); on Get (fun _ -> 1)`;
  for (const contracts of ["off", "enforce"]) {
    const { stdout, shown } = run(text, { contracts });
    t.same([stdout, shown], ["f\nop\nsp\n0\n", "1"]);
  }
  t.end();
});

t.test("many overlapping operations get a verdict once their results are known", (t) => {
  const crowd = (last) =>
    run(`${COUNTER} times 40 (fun _ -> fork { times 5 atomic }); sleep 999; ${last} ()`);
  const { report, contracts } = crowd("get");
  t.same([report, contracts.gaps], ["", []]);
  t.match(crowd("r <- 0; get").report, /allows only 200/);
  t.end();
});

t.test("a verdict that was put off comes at the end", (t) => {
  const { report } =
    run(`${COUNTER} times 7 (fun _ -> fork { operation sp Add (fun _ -> sleep 99; exit 0) });
    sleep 1; operation sp Get (fun _ -> 8)`);
  t.match(report, /explains `Get → 8`/);
  t.end();
});

t.test("too many orders are unknown, and not a failure", (t) => {
  const { report, contracts } =
    run(`${COUNTER} times 30 (fun _ -> fork { operation sp Add (fun _ -> sleep 99; exit 0) });
    sleep 1; operation sp Get (fun _ -> 15)`);
  t.equal(report, "");
  t.match(contracts.gaps, [/"counter" is linearizable is unknown/]);
  t.end();
});

t.test("overwritten writes do not multiply", (t) => {
  const writers = (last) =>
    run(`${REGISTER} List.iter (fun n -> fork { operation sp (Write n) (fun _ -> sleep 1) }) (List.init 30 (fun n -> n + 1));
      sleep 9; operation sp Read (fun _ -> ${last})`);
  t.match(writers(7), { report: /^$/, contracts: { gaps: { length: 0 } } });
  t.match(writers(0).report, /explains `Read → 0`/);
  t.end();
});

t.test("too many operations at once are unknown", (t) => {
  const { contracts } = run(
    `${COUNTER} times ${MAX_OPEN_CALLS + 1} (fun _ -> fork { operation sp Get (fun _ -> sleep 99; exit 0) })`,
  );
  t.match(contracts.gaps, [/running at once/]);
  t.end();
});

t.test("a long history leaves a small state, and a short timeline", (t) => {
  const after = (count) =>
    run(
      `${REGISTER} List.iter (fun n -> operation sp (Write n) (fun _ -> ())) (List.rev (List.init ${count} (fun n -> n)))`,
    );
  t.same(after(1000).contracts.snapshot(), after(1).contracts.snapshot());
  const [{ timeline }] = run(`${COUNTER} times 1000 racy; r <- 0; get ()`).eventsOf("violation");
  t.equal(timeline.operations.length, MAX_LOGGED_OPERATIONS);
  t.match(timeline.operations[timeline.unplaced], { text: "Get → 0", call: 2000, return: 2001 });
  t.end();
});

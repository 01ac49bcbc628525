/** Small programs with known verdicts. Each failure is also replayed, or `checkProgram` rejects. */
import t from "tap";
import { checkProgram } from "../../../dist/lib/api/check.js";

const SOCKETS = `
let bound () = let s = socket () in socketbind s (self (), 1); s
let timed () = let s = bound () in settimeout s 1 0; s
let send s body ip = sendto s body (ip, 1); ()
let get s = let Some (body, _) = receivefrom s in body
let rec forever f = f (); forever f
let is ip name value = peek ip name = Some value
;;
`;

const check = (text, options) => checkProgram({ text: SOCKETS + text }, options);

function verdicts(title, rows) {
  t.test(title, async (t) => {
    for (const [name, expected, text, options] of rows) {
      const result = await check(text, { maxStates: 50_000, ...options });
      t.equal(result.failure?.kind ?? result.reason ?? result.verdict, expected, name);
    }
  });
}

const twice = `start "a" { send (bound ()) "x" "b" };
  start "b" { let s = bound () in get s; get s; assert false }`;
const ordered = `start "a" { let s = bound () in send s "1" "b"; send s "2" "b" };
  start "b" { let s = bound () in let x = get s in let y = get s in assert (x = "1" && y = "2") }`;
const resent = (last) => `start "a" { let s = bound () in forever (fun () -> send s "x" "b") };
  start "b" { let s = bound () in forever (fun () -> send s (get s ++ "!") "c") };
  start "c" { let s = bound () in List.iter (fun _ -> get s) [1; 2; 3; 4; 5; 6; 7; 8; 9]; ${last} }`;
const locked = (last) =>
  resent(last).replace(
    /forever \(fun \(\) -> (.*)\) }/g,
    `let l = newlock () in fork { receivefrom (let s = socket () in socketbind s (self (), 2); s) };
     forever (fun () -> $1; acquire l; release l; acquire l; release l) }`,
  );
const alternatingBit = `
  start "a" { let s = timed () in
    let rec put n = if n < 3 then (send s (i2s (n rem 2) ++ i2s n) "b";
      match receivefrom s with Some (ack, _) when ack = i2s (n rem 2) => put (n + 1) | _ => put n end)
    in put 0 };
  start "b" { let s = bound () in
    let rec take n = let body = get s in let bit = substring body 0 1 in send s bit "a";
      if bit = i2s (n rem 2) then (assert (substring body 1 1 = i2s n); take (n + 1)) else take n
    in take 0 }`;
const [noDuplicates, fifo] = [{ networkModel: "no-duplicates" }, { networkModel: "fifo" }];

verdicts("networks", [
  ["a duplicate", "stuck", twice],
  ["no duplicate", "ok", twice, noDuplicates],
  ["reordering", "stuck", ordered, noDuplicates],
  ["no reordering", "ok", ordered, fifo],
  ["fifo still loses", "stuck", ordered.replace("let y = get s", 'let y = "2"'), fifo],
  ["endless resending is finite", "ok", resent("()"), noDuplicates],
  ["and gives any number of copies", "stuck", resent("assert false"), noDuplicates],
  ["in order too", "stuck", resent("assert false"), fifo],
  ["resending under a lock is finite", "ok", locked("()"), noDuplicates],
  ["and gives any number of copies too", "stuck", locked("assert false"), fifo],
  ["the alternating bit needs order", "stuck", alternatingBit, noDuplicates],
  ["and nothing more", "ok", alternatingBit, fifo],
  ["a timeout may always fire", "stuck", 'let s = timed () in send s "x" (self ()); get s'],
  ["waiting for ever is safe", "ok", "get (bound ())"],
  [
    "a datagram that is ignored at first can matter later",
    "stuck",
    `start "a" { let s = bound () in send s "late" "b" };
     start "b" { let s = timed () in
       let rec skip () = if receivefrom s <> None then skip () in
       skip (); match receivefrom s with Some _ => assert false | None => () end }`,
  ],
  [
    "either thread may get a datagram",
    "stuck",
    `let s = bound () in fork { get s }; fork { get s; assert false }; send s "x" (self ())`,
    noDuplicates,
  ],
  [
    "the last datagram of a run still arrives",
    "stuck",
    `start "a" { get (bound ()); 0 0 }; start "b" { send (bound ()) "x" "a" }; wait_for "b"`,
  ],
]);

const counter = (add) => `let r = ref 0 let l = newlock () let finished = ref 0 ;;
  let work () = ${add}; acquire l; finished <- !finished + 1;
    if !finished = 2 then assert (!r = 2); release l in fork { work () }; work ()`;

verdicts("threads", [
  ["a lost update", "stuck", counter("r <- !r + 1")],
  ["under a lock", "ok", counter("acquire l; r <- !r + 1; release l")],
  ["under two locks", "stuck", counter("let m = newlock () in acquire m; r <- !r + 1; release m")],
  [
    "a value that is there briefly",
    "stuck",
    "let r = ref 0 in fork { assert (!r = 0) }; r <- 1; r <- 0",
  ],
  [
    "a race that only a datagram leads to",
    "stuck",
    `let r = ref 0 in let s = bound () in
     fork { get s; assert (!r = 1) }; send s "x" (self ()); r <- 1`,
  ],
  [
    "a lock that is held briefly",
    "stuck",
    "let l = newlock () in fork { acquire l; release l }; assert (try_acquire l); release l",
  ],
  ["a pure spin hides nothing", "stuck", "fork { forever (fun () -> ()) }; sleep 1; 0 0"],
  ["and is finite", "ok", "let rec go n = go ((n + 1) rem 7) in fork { go 0 }; go 1"],
  [
    "a spin on the heap",
    "ok",
    "let r = ref 0 in fork { r <- 1 }; let rec go () = if !r = 0 then go () in go ()",
  ],
  [
    "counting hides nothing",
    "stuck",
    "let rec go n = go (n + 1) in fork { go 0 }; assert (rand 3 < 2)",
  ],
  [
    "nor does counting on the heap",
    "stuck",
    "let r = ref 0 in fork { forever (fun () -> r <- !r + 1) }; assert (!r <> 20)",
  ],
  [
    "a long computation is finished",
    "stuck",
    "let rec go n = if n > 0 then go (n - 1) in go 3000000; 0 0",
  ],
  [
    "endless forking",
    "states",
    "let s = bound () in forever (fun () -> fork { get s })",
    { maxStates: 3 },
  ],
  [
    "also beside one that never is",
    "stuck",
    "let rec go n = if n <> 0 then go (n - 1) in fork { go (-1) }; go 3000000; 0 0",
  ],
  ["a status other than 0", "stuck", "if rand 2 = 1 then exit 4"],
  ["nothing runs after exit", "ok", "let r = ref 0 in fork { assert (!r = 0) }; exit 0; r <- 1"],
]);

const crossed = `let l = newlock () in let m = newlock () in
  let both x y = acquire x; acquire y; release y; release x in fork { both l m }; fork { both m l }`;
const waiting = (wait) => `let m = new_monitor () in let ready = ref false in
  fork { monitor_acquire m; ready <- true; monitor_signal m; monitor_release m };
  monitor_acquire m; ${wait}; assert !ready; monitor_release m`;

verdicts("deadlock", [
  [
    "a cycle of waiters that a third thread breaks",
    "ok",
    `let a = newlock () let b = newlock () let waiting = ref 0
     let rec until n = if !waiting < n then until n
     let rec join () = let n = !waiting in if not (CAS waiting n (n + 1)) then join ()
     let cross mine other = acquire mine; join (); until 2; acquire other ;;
     fork { cross a b }; fork { cross b a };
     until 2; List.iter (fun n -> sleep n) [1; 2; 3; 4; 5; 6]; release a; release b`,
  ],
  ["crossed locks", "deadlock", crossed],
  ["beside a thread that receives", "deadlock", `${crossed}; get (bound ())`],
  [
    "while another node waits",
    "deadlock",
    `start "a" { ${crossed} }; start "b" { get (bound ()) }`,
  ],
  [
    "a lock left held, beside a thread that receives",
    "deadlock",
    "let l = newlock () in fork { acquire l }; fork { acquire l }; get (bound ())",
  ],
  [
    "a lock as a signal",
    "ok",
    "let l = newlock () in acquire l; fork { sleep 1; release l }; acquire l",
  ],
  [
    "a holder that waits on the network",
    "ok",
    "let l = newlock () in acquire l; fork { acquire l }; get (bound ()); release l",
  ],
  [
    "a wait in a loop",
    "ok",
    waiting("let rec go () = if not !ready then (monitor_wait m; go ()) in go ()"),
  ],
  ["a wake without a signal", "stuck", waiting("if not !ready then monitor_wait m")],
  ["a lost signal", "deadlock", waiting("monitor_wait m; ready <- true")],
  [
    "an idle worker on a finished node",
    "ok",
    `start "a" { let m = new_monitor () in
       fork { monitor_acquire m; forever (fun () -> monitor_wait m) } };
     start "b" { receivefrom (timed ()) }; wait_for "b"`,
  ],
]);

const blink = (ip) => `start "${ip}" { let r = ref_lbl "r" 0 in r <- 1; r <- 0 }`;
const register = (
  read,
) => `let sp = spec "r" 0 (fun s op -> if op = Get then [(s, s)] else [((), 1)])
  let r = ref 0 let cached = ref 0 ;;
  fork { operation sp Set (fun () -> r <- 1); cached <- 1 }; operation sp Get (fun () -> !${read})`;

verdicts("contracts", [
  [
    "a write that changes nothing hides no later one",
    "invariant",
    `let r = ref_lbl "r" 0 let rec go () = r <- !r; r <- !r + rand 2; r <- !r; go () ;;
     invariant "small" (fun () -> !r < 3); go ()`,
  ],
  [
    "an invariant sees every interleaving of writes",
    "invariant",
    `invariant "i" (fun () -> not (is "a" "r" 1 && is "b" "r" 1)); ${blink("a")}; ${blink("b")}`,
  ],
  [
    "also those to references that it captures",
    "invariant",
    `start "a" { let r = ref 0 in invariant "i" (fun () -> not (is "b" "r" 1) || !r = 0);
       let s = bound () in r <- 1; send s "x" "b"; r <- 0 };
     start "b" { let r = ref_lbl "r" 0 in get (bound ()); r <- 1 }`,
  ],
  [
    "a protocol that peeks sees every moment of a send",
    "protocol",
    `protocol ("c", 1) (fun m -> m.body = "go" || not (is "b" "r" 1));
     protocol ("b", 1) (fun m -> true);
     start "a" { let s = bound () in send s "go" "b"; send s "x" "c" };
     start "b" { let r = ref_lbl "r" 0 in get (bound ()); r <- 1 }`,
  ],
  [
    "a protocol declared late",
    "protocol",
    `start "a" { send (bound ()) "x" "b" }; protocol ("b", 1) (fun _ -> true)`,
  ],
  ["strict", "protocol", twice, { strict: true }],
  [
    "a token is granted once",
    "ownership",
    `carries ("b", 1) (fun _ -> [Key]); start "a" { mint Key; send (bound ()) "x" "b" };
     start "b" { let s = bound () in forever (fun () -> get s; burn Key) }`,
  ],
  ["linearizable", "ok", register("r")],
  ["a stale read", "refinement", register("cached")],
  ["contracts off", "ok", register("cached"), { contracts: "off" }],
]);

const voter = `start "a" { let s = bound () in let vote = i2s (rand 2) in send s vote "b"; get s };
  start "b" { let s = bound () in assert (get s = get s) }`;
const gone = `invariant "i" (fun () -> not (is "b" "r" 1) || is "a" "r" 0);
  start "a" { ref_lbl "r" 0; let s = bound () in send s "x" "b"; get s };
  start "b" { get (bound ()); ref_lbl "r" 1 }`;

verdicts("crashes", [
  ["none", "ok", gone],
  ["a crashed node has no references", "invariant", gone, { crashes: 1 }],
  ["a node that stays down", "ok", voter, { crashes: 1 }],
  ["a node that forgets its vote", "stuck", voter, { crashes: 1, recovery: "amnesia" }],
  [
    "a crash after a node's last send",
    "stuck",
    `start "a" { let s = bound () in get s; send s (i2s (rand 2)) "b" };
     start "b" { let s = bound () in send s "vote" "a"; assert (get s = get s) }`,
    { crashes: 1, recovery: "amnesia" },
  ],
  [
    "which an invariant can see",
    "invariant",
    `invariant "kept" (fun () -> is "a" "x" 1 || not (is "b" "x" 1));
     start "a" { ref_lbl "x" 1; send (bound ()) "x" "b" };
     start "b" { get (bound ()); ref_lbl "x" 1 }`,
    { crashes: 1 },
  ],
  ["a node that remembers it", "ok", voter, { crashes: 1, recovery: "checkpoint" }],
]);

const remote = (add) => `start "s" { () } ;;
  let r = (ref 0) @ "s" let l = (newlock ()) @ "s" let finished = (ref false) @ "s"
  let add@"s" () = ${add}; if not (CAS finished false true) then assert (!r = 2) ;;
  start "a" { add () }; start "b" { add () }`;
const guarded = remote("acquire l; r <- !r + 1; release l");

verdicts("remote calls", [
  ["each takes effect once", "ok", guarded],
  [
    "a reference of the system node comes home",
    "ok",
    `let r = ref 5 in
     start "s" { () };
     start "a" { let copy = r @ "s" in
       (copy <- !copy + 1) @ "system"; assert (copy = r && (!r) @ "system" = 6) }`,
  ],
  ["under fifo too", "ok", guarded, fifo],
  ["they race", "stuck", remote("r <- !r + 1")],
  ["they deadlock", "deadlock", remote("acquire l; r <- !r + 1")],
  [
    "a deadline may pass",
    "stuck",
    `start "s" { () }; let Some _ = Remote.within 9 "s" (fun () -> 1) in ()`,
  ],
  ["a callee that stays down", "ok", guarded, { crashes: 1 }],
  ["a callee that restarts", "stuck", guarded, { crashes: 1, recovery: "amnesia" }],
]);

const unbounded = "let rec go n = go (n + rand 2) in go 0";

verdicts("a search that is cut short is never ok", [
  ["states", "states", unbounded],
  ["time", "timeout", unbounded, { maxStates: undefined, timeoutMs: 50 }],
  ["memory", "memory", unbounded, { maxStates: undefined, maxMemoryMiB: 1 }],
  ["an abort", "aborted", unbounded, { signal: AbortSignal.abort() }],
  ["a huge rand", "rand", "rand (1 << 80)"],
  ["which is still tried at its ends", "stuck", "assert (rand (1 << 80) < (1 << 80) - 1)"],
  ["endless counting", "computation", "let rec go n = go (len (i2s (n << 300)) + n) in go 1"],
  ["just enough states", "ok", "let rec go n = go ((n + rand 2) rem 5) in go 0", { maxStates: 5 }],
  ["one too few", "states", "let rec go n = go ((n + rand 2) rem 5) in go 0", { maxStates: 4 }],
]);

t.test("what does not tell states apart", async (t) => {
  for (const [name, states, text] of [
    ["garbage", 1, "forever (fun () -> ref (rand 5); ())"],
    ["dead variables", 1, "forever (fun () -> let n = rand 5 in let m = n + 1 in sleep m)"],
    [
      "choices within a step",
      3,
      "let pick n = rand n in let rec go s = go ((s + pick 2 * pick 3) rem 3) in go 0",
    ],
    ["the clock", 1, "forever (fun () -> i2s (now () + 5); sleep 5)"],
    ["the order of like threads", 7, "List.iter (fun _ -> fork { rand 2 }) [1; 2; 3; 4; 5; 6]"],
    [
      "retransmission",
      1,
      `start "a" { let s = timed () in forever (fun () -> send s "x" "b"; receivefrom s) }`,
    ],
    ["a deep list", 2, "let l = List.init 20000 (fun n -> (n, ref n)) in rand 2; List.length l"],
  ]) {
    t.has(await check(text), { verdict: "ok", states }, name);
  }
});

t.test("references that are compared keep their order", async (t) => {
  const text = `let a = ref 1 in let b = ref 2 in let order = Stdlib.compare a b in
    let both = if rand 2 = 0 then [a; b] else [b; a] in
    let rec wait n = if n > 0 then (sleep 1; wait (n - 1)) in wait 3;
    let [x; y] = both in assert (Stdlib.compare x y = if !x = 1 then order else 0 - order)`;
  t.has(await check(text), { verdict: "ok" });
});

t.test("a counterexample is short, and has only the datagrams that it needs", async (t) => {
  const { story } = await check(`
    start "echo" { let s = bound () in forever (fun () -> let Some (b, a) = receivefrom s in sendto s b a) };
    start "a" { let s = timed () in send s "noise" "echo"; send s "bad" "echo";
      forever (fun () -> match receivefrom s with Some (b, _) => assert (b <> "bad") | None => () end) }`);
  const receipts = story.filter((line) => line.includes("receives"));
  t.equal(receipts.length, 2);
  t.ok(receipts.every((line) => line.includes('"bad"')));
});

t.test("outcomes, `sometimes` and warnings", async (t) => {
  const printing = `start "a" { print "a" }; start "b" { print "b" }`;
  const outcomesOf = async (text) => (await check(text, { outcomes: true })).outcomes;
  t.same(await outcomesOf(printing), ["a\nb\n", "b\na\n"]);
  t.same(await outcomesOf(`${printing}; wait_for "b"`), ["a\nb\n", "b\n", "b\na\n"]);
  const late = `start "a" { print 1; print 2 }; start "b" { () }; wait_for "b"`;
  t.same(await outcomesOf(late), ["", "1\n", "1\n2\n"]);
  t.same(await outcomesOf('print "é"; if rand 2 = 0 then exit 0 else get (bound ())'), ["é\n"]);
  const ml = {
    text: 'open Ast\nlet () = fork print_endline "t"; print_endline "m"',
    notation: "ml",
  };
  t.same((await checkProgram(ml, { outcomes: true })).outcomes, ["m\n", "m\nt\n", "t\nm\n"]);

  const wishes = [1, 2].map((n) => `sometimes "is ${n}" (fun () -> is "a" "r" ${n});`).join("");
  t.same((await check(wishes + blink("a"))).unreached, ["is 2"]);
  t.has(await check("now (); ()"), { verdict: "ok", warnings: [], bounds: { hasClock: false } });
  t.same((await check(`sleep 1; start "s" { () }; Remote.within 5 "s" self`)).warnings, []);
  t.match((await check("()", { params: { n: 1 } })).warnings, [/never read the parameter n/]);
  t.match((await check('start "a" { get (bound ()) }; wait_for "a"')).warnings, [/in no run/]);
  t.match(await check(register("cached"), { contracts: "warn" }), {
    verdict: "ok",
    warnings: [/not linearizable/],
  });
});

t.test("bad options and parameters are refused", async (t) => {
  for (const options of [
    { networkModel: "tcp" },
    { crashes: 101 },
    { maxStates: 0 },
    { maxMemoryMiB: 8193 },
    { recovery: "magic" },
    { params: { n: "x" } },
  ]) {
    await t.rejects(check('param "n" 1', options), { kind: "usage" });
  }
});

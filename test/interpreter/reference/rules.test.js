import t from "tap";
import { step } from "../../../dist/lib/api/step.js";

async function run(text, options) {
  const rules = [];
  const effects = [];
  const onStep = (narration) => {
    rules.push(narration.rule);
    effects.push(...narration.effects);
  };
  return { ...(await step({ text }, { ...options, onStep })), rules, effects };
}

const BOUND = 'let s = socket () in socketbind s ("127.0.0.1", 1);';

const RULES = [
  ["BETA-STEP", "(rec f x = x) 1", "1"],
  ["UNARY-OPERATION-STEP", 'len "é"', "2"],
  ["BINARY-OPERATION-STEP", "9007199254740991 + 2", "9007199254740993"],
  ["IF-TRUE-STEP", "if true then 1 else 0 0", "1"],
  ["IF-FALSE-STEP", "if false then 0 0 else 2", "2"],
  ["FIND-FROM-STEP", 'find "a" 1 "abca"', "3"],
  ["SUBSTRING-STEP", 'substring "abc" 1 9', '"bc"'],
  ["RAND-STEP", "rand 1", "0"],
  ["FST-STEP", "fst (1, 2)", "1"],
  ["SND-STEP", "snd (1, 2)", "2"],
  ["CASE-LEFT-STEP", "match inl 1 with inl x => x | inr y => 0 end", "1"],
  ["CASE-RIGHT-STEP", "match inr 2 with inl x => 0 | inr y => y end", "2"],
  ["MAKE-ADDRESS-STEP", 'makeaddress "a" 1', '("a", 1)'],
  ["GET-ADDRESS-INFO-STEP", 'getaddress ("a", 1)', '("a", 1)'],
  ["ALLOC-STEP", "ref 1", "<ref>"],
  ["LOAD-STEP", "!(ref 1)", "1"],
  ["STORE-STEP", "let r = ref 1 in (!r, (r <- 2))", "(2, ())"],
  ["CAS-SUCCESS-STEP", "let r = ref [1] in (!r, CAS r [1] 2)", "(2, true)"],
  ["CAS-FAIL-STEP", "let r = ref 1 in (!r, CAS r 0 2)", "(1, false)"],
  ["FORK-STEP", "fork { 1 + 1 }", "()"],
  ["ASSIGN-NEW-IP-STEP", 'start "a" { assert (self () = "a") }', "()"],
  ["NEW-SOCKET", "socket ()", "<socket>"],
  ["SOCKET-BIND", 'socketbind (socket ()) ("127.0.0.1", 1)', "0"],
  ["SEND-MESSAGE", `${BOUND} sendto s "abc" ("b", 2)`, "3"],
  ["MESSAGE-DELIVER", `${BOUND} sendto s "" ("127.0.0.1", 1); ()`, "()"],
  [
    "RECEIVE-SOME-MESSAGE",
    `${BOUND} sendto s "x" ("127.0.0.1", 1); sendto s "y" ("127.0.0.1", 1); receivefrom s`,
    'Some ("x", ("127.0.0.1", 1))',
  ],
  [
    "RECEIVE-EMPTY-BUFFER-NON-BLOCKING",
    `${BOUND} settimeout s 2 0; (now () / 1000, receivefrom s)`,
    "(2, None)",
  ],
  [
    "RECEIVE-EMPTY-BUFFER-BLOCKING",
    `${BOUND} fork { sendto s "" ("127.0.0.1", 1) }; receivefrom s; 1`,
    "1",
  ],
  ["SET-SOCKET-TO-NON-BLOCKING-RECEIVE", `${BOUND} settimeout s 0 1`, "()"],
  ["SET-SOCKET-TO-BLOCKING-RECEIVE", `${BOUND} settimeout s 0 0`, "()"],
  ["LET-PATTERN-STEP", "let (a, b) = (1, 2) in b", "2"],
  [
    "LET-MUTUAL-STEP",
    "let rec e n = n = 0 || o (n - 1) and o n = n <> 0 && e (n - 1) in o 5",
    "true",
  ],
  ["MATCH-STEP", "match A with A () => 0 | A => 1 end", "1"],
  ["MATCH-GUARD-STEP", "match (1, 2) with ((x, _) | (_, x)) when x = 2 => x | _ => 0 end", "0"],
  ["FIELD-STEP", "{ b = 1; a = 2 }.a", "2"],
  ["RECORD-UPDATE-STEP", "{ { b = 1; a = 2 } with b = 3 }", "{ a = 2; b = 3 }"],
  ["TRY-ACQUIRE-STEP", "let l = newlock () in (try_acquire l, try_acquire l)", "(false, true)"],
  ["ACQUIRE-WAIT-STEP", "let l = newlock () in acquire l; fork { release l }; acquire l", "()"],
  [
    "MONITOR-WAIT-STEP",
    "let m = new_monitor () in monitor_acquire m; fork { monitor_signal m }; monitor_wait m; monitor_try_acquire m",
    "false",
  ],
  [
    "REMOTE-RETURN-STEP",
    'start "a" { () }; start "b" { () }; (self () ++ (self () @ "b")) @ "a"',
    '"ab"',
  ],
  ["REMOTE-WAIT-STEP", 'fork { sleep 1; start "a" { () } }; self () @ "a"', '"a"'],
  ["SKIP-CONTRACT-STEP", 'invariant "i" (fun () -> false); operation () 1 (fun () -> 7)', "7"],
];

t.test("each rule fires under its name", async (t) => {
  for (const [rule, text, result] of RULES) {
    const end = await run(text);
    t.same([end.rules.includes(rule), end.result], [true, result], rule);
  }
});

const VALUES = [
  ["(-7 quot 2, -7 rem 2, 7 quot 0, 7 rem 0)", "(-3, -1, 0, 7)"],
  [
    "(1 << 64, 4 << -1, -1 >> 70, 1 >> -2, ~5, ~true)",
    "(18446744073709551616, 2, -1, 4, -6, false)",
  ],
  ["(-2 & 7, (1 | 4), true ^ true)", "(6, 5, false)"],
  ['[s2i ""; s2i "-"; s2i "-007"; s2i "+1"; s2i "1\\n"]', "[None; Some 0; Some (-7); None; None]"],
  ['(findFrom "ab" 2 "", findFrom "ab" 3 "", substring "ab" 5 1)', '(Some 2, None, "")'],
  [
    "(1, (2, 3), inl 1, Some (Some 1), A (B 1), A B, Some (1, 2))",
    "(1, (2, 3), inl 1, Some (Some 1), A (B 1), A B, Some (1, 2))",
  ],
  ['("é\\t\\001\\"", "\\255", fst, newlock ())', '("é\\t\\001\\"", "\\255", <fun>, <lock>)'],
  [
    "let k x = fun _ -> x in (k 1 = k 1, k 1 = k 2, (fun x -> x) = (fun x -> x))",
    "(true, false, false)",
  ],
  [
    "let k x y = y in (k 1 = k 2, ref 1 = ref 1, { a = 1; b = 2 } = { b = 2; a = 1 })",
    "(true, false, true)",
  ],
  [
    "let k n = let rec f x = x and g x = n in (f, g) in (fst (k 1) = fst (k 2), k 1 = k 2)",
    "(true, false)",
  ],
  [
    "let r = ref [] in let n i = r <- i :: !r in (n 1; fun _ _ -> ()) (n 2) (n 3, n 4); !r",
    "[1; 2; 3; 4]",
  ],
];

t.test("values", async (t) => {
  for (const [text, result] of VALUES) t.equal((await run(text)).result, result, text);
});

const STUCK = [
  ["1 2", "expected a function, but got 1"],
  ['"a" < "b"', 'expected an integer, but got "a"'],
  ["true & 1", "expected a boolean, but got 1"],
  ["assert false", "assertion failed"],
  ['find "z" 0 "abc"', '"z" is not in "abc"'],
  ['substring "a" (-1) 1', "not negative"],
  ["rand 0", "a positive bound"],
  ["match 1 with 2 => 0 end", "no arm matches 1"],
  ["{ { a = 1 } with b = 2 }", "the field b"],
  ["1 << (1 << 40)", "larger than the limit"],
  ["fork { 0 0 }; 1", "expected a function"],
  ['let r = ref 0 in start "a" { !r }', "belongs to node system"],
  ['start "a" { start "b" { () } }', "only the system node"],
  ['start "a" { () }; start "a" { () }', "already exists"],
  ['start "a" { () }; socket ()', "has no sockets"],
  ['start "a" { () }; wait_for "b"', "never started"],
  ["receivefrom (socket ())", "not bound"],
  ['socketbind (socket ()) ("b", 1)', "not an address of this node"],
  [`${BOUND} socketbind s ("127.0.0.1", 2)`, "already bound"],
  [`${BOUND} socketbind (socket ()) ("127.0.0.1", 1)`, "already in use"],
  [`${BOUND} sendto s "" ("b", 65536)`, "a port from 1 to 65535"],
  [
    `${BOUND} let rec big n = if n = 0 then "x" else let h = big (n - 1) in h ++ h in sendto s (big 16) ("b", 1)`,
    "over the limit",
  ],
  [
    "let rec big n = if n = 0 then 1 else let h = big (n - 1) in (h, h) in show (big 60)",
    "bytes to show",
  ],
];

t.test("a redex with no rule is stuck", async (t) => {
  for (const [text, message] of STUCK) await t.rejects(run(text), { kind: "stuck", message }, text);
});

t.test("sleepers wake in order, and a spinning thread starves nobody", async (t) => {
  const { effects } = await run(`
    let done = ref false in
    fork { sleep 90; print "late"; done <- true };
    fork { sleep 30; print "early" };
    let rec spin () = if !done then () else spin () in spin ()`);
  t.same(
    effects.filter((effect) => effect.startsWith("stdout")),
    ['stdout: "early\\n"', 'stdout: "late\\n"'],
  );
});

t.test("depth is no obstacle", async (t) => {
  const text = `
    let rec nest n = if n = 0 then 0 else A (nest (n - 1))
    let rec twice n = if n = 0 then 1 else let h = twice (n - 1) in (h, h) ;;
    let deep = nest 12000 in (len (show deep), deep = nest 12000, twice 200 = twice 200)`;
  t.equal((await step({ text }, { maxSteps: 1e6 })).result, "(47999, true, true)");

  const long = `let x = 1 in ${"x; ".repeat(12_000)} [${"x; ".repeat(12_000)} x]`;
  const widths = [];
  const onStep = ({ thread }) => void widths.push(thread.after.length);
  await t.rejects(step({ text: long }, { maxSteps: 20, width: 60, onStep }), { kind: "timeout" });
  t.ok(Math.max(...widths) <= 60);
  t.equal((await step({ text: long }, { maxSteps: 1e6 })).result.length, 36_003);
});

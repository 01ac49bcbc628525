import t from "tap";
import { renderDiagnostic } from "../../../dist/interpreter/diagnostics/render.js";
import { execute } from "../../support/engine.js";

const BOUND = 'let s = socket () in socketbind s ("127.0.0.1", 80); ';

// The program, then what its message and its hint must say.
const WAYS = [
  ['1 + "a"', '`+` needs an integer, but got the string "a"', "`++`"],
  ['let a = "a" in a ^ a', "`^` needs an integer", "`++`"],
  ['"a" ++ 1', "`++` needs a string, but got the integer 1", "`i2s`"],
  ['"a" < "b"', "`<` needs an integer", "String.compare"],
  ["let r = ref 1 in r + 1", "got a reference", "`!`"],
  ["let f x y = x in f 1 * 2", "got a function", "missing an argument"],
  ['s2i "1" + 1', "got Some 1", "`match`"],
  ["true & 1", "needs a second boolean"],
  ["not 1", "`not` needs true or false"],
  ["!true", "`!` needs a reference", "`not`"],
  ["1 <- 2", "`<-` needs a reference", "let r = ref"],
  ['socketbind socket ("a", 1)', "needs a socket, but got a function", "`socket ()`"],
  ["if 1 then 2 else 3", "must be true or false, but this is the integer 1", "x <> 0"],
  ["1 2", "the integer 1 is not a function", "`;`"],
  ["fst 1", "`fst` needs a pair"],
  ["len [1]", "`len` needs a string", "List.length"],
  ["match 3 with 1 -> () end", "no arm of this match fits the integer 3", "add an arm"],
  ["let (a, b) = 1 in a", "this pattern does not fit the integer 1", "`match`"],
  ["{ a = 1 }.b", "has no field `b`", "its fields are a"],
  ["let r = { a = 1 } in { r with b = 2 }", "has no field `b`"],
  ["let x = 1 in x.a", "is not a record"],
  ["assert false", "assertion failed"],
  ['substring "abc" (-1) 1', "not negative"],
  ['find "x" 0 "abc"', 'found no "x" in "abc"', "findFrom"],
  ["rand 0", "a positive bound"],
  ["sleep (-1)", "not negative"],
  ["exit 256", "from 0 to 255"],
  ["acquire 1", "`acquire` needs a lock"],
  ['sendto (socket ()) "x" ("a", 1)', "needs a bound socket", "socketbind"],
  ["receivefrom (socket ())", "needs a bound socket"],
  ["settimeout (socket ()) 1 0", "needs a bound socket"],
  [`${BOUND}settimeout s (-1) 0`, "not negative"],
  [`${BOUND}socketbind s ("127.0.0.1", 81)`, "already bound, to 127.0.0.1:80"],
  [`${BOUND}socketbind (socket ()) ("127.0.0.1", 80)`, "port 80 is already in use"],
  ['socketbind (socket ()) ("10.0.0.9", 80)', "another node's address", "--ip 10.0.0.9"],
  ['socketbind (socket ()) ("127.0.0.1", 65536)', "a port from 0 to 65535"],
  [`${BOUND}sendto s "x" "10.0.0.1"`, "needs an address", "makeaddress"],
  [`${BOUND}sendto s (String.make 65508 "x") ("a", 1)`, "at most 65507"],
  ['let r = ref 0;; start "a" { !r }', "belongs to node system", "inside `start"],
  ['let l = newlock ();; start "a" { acquire l }', "this lock belongs to node system"],
  ['start "a" { () }; socket ()', "the system node has no sockets"],
  ['start "a" { () }; start "a" { () }', "already been started"],
  ['start "system" { () }', "is the system node"],
  ['start "a" { start "b" { () } }', "only the system node may use `start`"],
  ['start "a" { () }; wait_for "b"', "b, which is never started", "the program starts a"],
  ["1 << 16777217", "limit of 16777216 bits"],
  ['let rec grow s = grow (s ++ s);; grow "a"', "limit of 256 MiB"],
];

t.test("each way of getting stuck names its cause", async (t) => {
  for (const [source, message, hint] of WAYS) {
    const { error } = execute(source);
    t.match(error, { kind: "stuck", message, location: { line: 1 } }, source);
    if (hint) t.match(error.diagnostic.hint, hint);
  }
});

t.test("a report shows the place, the node and the thread", async (t) => {
  const { error } = execute('start "10.0.0.1" {\n\tfork { "é" + 1 } }', { name: "demo.anr" });
  t.same(renderDiagnostic(error.diagnostic).split("\n"), [
    'error[stuck]: `+` needs an integer, but got the string "é"',
    " --> demo.anr:2:9",
    '2 |   fork { "é" + 1 } }',
    "  |          ^^^^^^^",
    "  on node 10.0.0.1, thread 1",
    "hint: join strings with `++`",
  ]);
});

t.test("a failure inside the library points at the user's call", async (t) => {
  for (const options of [{}, { preempt: true }]) {
    const { error } = execute("let first l =\n  1 + List.nth l 3\n;; first [1]", options);
    t.match(error, { location: { file: "<text>", line: 2, column: 7 } });
    t.match(error.diagnostic.notes, [{ message: /inside the library, at std\/list\.anr/ }]);
  }
});

t.test("a report cannot drive the terminal", async (t) => {
  const { error } = execute('start "\x1b[2J" { assert false (* \x1b]0;x\x07 *) }');
  t.notMatch(renderDiagnostic(error.diagnostic), "\x1b");
});

import { join } from "node:path";
import t from "tap";
import { checkProgram, lintProgram, testProgram } from "../../../dist/lib/index.js";
import { aneris, scratch } from "../../support/command.js";

const findings = async (text, notation) => (await lintProgram({ text, notation })).findings;
const codes = async (text, notation) =>
  (await findings(text, notation)).map(({ code }) => code).join();
const TALK = (sent, arms) => `start "a" { sendto (socket ()) (Json.encode (${sent})) ("b", 1) };
  start "b" { let Some (text, _) = receivefrom (socket ()) in match Json.decode text with ${arms} | _ => () end }`;

t.test("each kind of slip is found", async (t) => {
  const SLIPS = [
    ["never-made", "let r = ref Follower in r <- Leader; !r = Leadr"],
    ["never-made", "let m = Map.singleton 1 { term = 1 } in (Map.find 1 m).trem"],
    ["never-made", TALK("Ping { round = 1 }", "Some (Ping { ruond }) => ()")],
    ["misspelt", "let f s = s.term + s.term in f { term = 1 } + f { trem = 2 }"],
    ["wrong-shape", "match Vote 1 with Vote => 1 | _ => 2 end"],
    ["wrong-shape", "match Vote 1 with Vote (a, _) => a | _ => 2 end"],
    ["wrong-shape", "match Vote (1, 2) with Vote (a, _, _) => a | _ => 2 end"],
    ["wrong-shape", TALK("Ping (1, 2)", "Some (Ping (a, b, c)) => ()")],
    ["misspelt", "let runs = 1 in Disk.set Runs runs; Disk.get Rnus"],
    ["wrong-kind", "let s = { role = ref Leader } in match s.role with Leader => 1 | _ => 2 end"],
    ["wrong-kind", "let n = ref 0 in n <- 1; Json.encode (Count n)"],
    ["arguments", "let rec loop a b = sleep a; loop b ;; fork { loop 1 2 }"],
    ["arguments", 'start "a" { () }; List.iter wait_for'],
    ["impure-contract", 'let r = ref 0 in invariant "i" (fun () -> incr r; true)'],
    ["impure-contract", 'let s = { n = ref 0 } in invariant "i" (fun () -> s.n <- 1; true)'],
    ["impure-contract", 'invariant "i" (fun () -> Printf.printf "x"; true)'],
    ["impure-contract", 'let say x = print x ;; invariant "i" (fun () -> List.iter say [1]; true)'],
    ["unhandled-message", TALK("if rand 2 = 0 then Ping else Goodbye", "Some Ping => ()")],
    ["wrong-kind", "let r = ref 0 in r + 1"],
    ["wrong-kind", "let r = ref 0 in r = 0"],
    ["wrong-kind", "let next n = n + 1 in next (ref 0)"],
    ["wrong-kind", "[1] @ [2]"],
    ["arguments", "let add a b = a + b in add 1 <> 2"],
    ["arguments", "let add a b = a + b in add 1 2 3"],
    ["arguments", "let log a b = print (a, b) in log 1; ()"],
    ["peek", 'invariant "i" (fun () -> peek "a" "rol" = None); start "a" { ref_lbl "role" 1 }'],
    ["peek", 'invariant "i" (fun () -> peek "b" "role" = None); start "a" { ref_lbl "role" 1 }'],
    ["impure-contract", 'let noisy () = print 1; true ;; invariant "i" (fun () -> noisy ())'],
    ["impure-contract", 'let r = ref 0 in invariant "i" (fun () -> r <- 1; true)'],
    ["unreachable", "match Some 1 with Some _ => 1 | Some 1 => 2 | None => 3 end"],
  ];
  for (const [code, text] of SLIPS)
    t.match(await codes(text), new RegExp(`^${code}(,${code})?$`), text);
  t.equal(await codes("let r = ref 0\nlet () = print_int (r + 1)", "ml"), "wrong-kind");
  t.equal(await codes("let add a b = a + b\nlet differs t = add 1 <> t", "ml"), "arguments");
});

t.test("a missing argument is reported where it is missing", async (t) => {
  const text =
    "let others me =\n  List.filter (fun n -> n <> me)\nlet count = List.length (others 1)";
  t.match(await findings(text), [{ code: "arguments", line: 2 }]);
  t.same(await findings(`${text.split("\nlet")[0]}\nlet rest = others 1 [2]`), []);
});

t.test("what may be meant is no finding", async (t) => {
  const FINE = [
    'let Some x = s2i "1" in x',
    "let id x = x in (id 1 + 1, id (fun n -> n) 2, !(id (ref 1)))",
    "let id x = x let unused y = id y + 1 ;; id id",
    "let f x = if rand 2 = 0 then x else None ;; ()",
    'let handle text = match Json.decode text with Some (Stranger { name }) => name | _ => "" end ;; handle ""',
    'invariant "i" (fun () -> let n = ref 0 in n <- 1; !n = 1)',
    "true & false | true",
    'let inner = !(ref_lbl "r" (ref 1)) in !inner + 1',
    "let later = ref () ;; let add a b = a + b ;; let prepare () = later <- add 1",
    "let token = ref () ;; let is_mine other = other = token",
    'let printer kind = if kind = "s" then fun s -> s ++ "!" else fun n -> i2s (if true then n else 0)',
    TALK("Ping 1", "Some (Ping (a, b)) => () | Some (Ping n) => ()"),
    'List.map (Printf.sprintf "%d%s" 1) ["a"]',
  ];
  for (const text of FINE) t.equal(await codes(text), "", text);
  const typed =
    "type t = Reset | Rest of int\nlet id x = x\nlet f = function Reset -> 0 | Rest n -> n\nlet g y = id y + f (Rest 1)\nlet h = id succ";
  t.equal(await codes(typed, "ml"), "");
});

/** Each text has exactly these findings. */
async function expectCodes(t, expected, texts) {
  for (const text of texts) t.equal(await codes(text), expected, text);
}
const WATCH = (
  body,
) => `let a = [| 0 |] let r = ref 0 let cells = [| r |] let add_to c n = c := !c + n
  let log verbose m = if verbose then print m let say x y = print (x, y)
  ;; invariant "i" (fun () -> ${body}; true)`;

t.test("a contract is impure only if it is so on every path", async (t) => {
  await expectCodes(
    t,
    "",
    [
      'log false "checking"',
      "if !r < 0 then r := 0",
      "!r >= 0 || (print 1; false)",
      "match !r with 1 => print 1 | _ => () end",
      "while !r < 0 do print 1 done",
      "List.iter (fun x -> print x) (List.init !r (fun n -> n))",
      "let unused () = print 1 in ()",
      "let later = say 1 in ()",
      "let n = ref 0 in if !r = 0 then n := 1 else print 1",
    ].map(WATCH),
  );
  await expectCodes(
    t,
    "impure-contract",
    [
      "if rand 2 = 0 then ()",
      "let local () = print 1 in local ()",
      "List.iter (fun x -> print x) [1]",
    ].map(WATCH),
  );
  t.match(await codes(WATCH("if !r = 0 then print 0 else r := 0")), /^impure-contract/);
});

t.test("a contract may write only to its own arrays and references", async (t) => {
  await expectCodes(
    t,
    "impure-contract",
    [
      "a.(0) <- 1",
      "Array.set a 0 1",
      "Array.fill a 0 1 2",
      "Array.blit [| 1 |] 0 a 0 1",
      "Array.stable_sort Stdlib.compare a",
      "let b = a in b.(0) <- 1",
      "cells.(0) := 1",
      "add_to r 1",
      "Atomic.set r 1",
    ].map(WATCH),
  );
  await expectCodes(
    t,
    "",
    [
      "let b = Array.copy a in b.(0) <- 1; Array.sort Stdlib.compare b",
      "Array.blit a 0 (Array.make 1 0) 0 1",
      "let n = ref 0 in add_to n !r",
    ].map(WATCH),
  );
});

t.test("a forgotten Some", async (t) => {
  const PEEK = (test) => `let role ip = peek ip "role" ;; invariant "i" (fun () -> ${test});
    start "n" { ref_lbl "role" Leader; ref_lbl "k" 3 }`;
  await expectCodes(
    t,
    "wrong-kind",
    [
      'peek "n" "role" <> Leader',
      '3 <> peek "n" "k"',
      'role "n" <> Leader',
      '(role "n", role "n") <> (Leader, None)',
      'match role "n" with Leader => false | _ => true end',
      'match peek "n" "k" with 3 => false | _ => true end',
      's2i "1" = 1',
    ].map(PEEK),
  );
  await expectCodes(
    t,
    "",
    [
      'role "n" <> Some Leader',
      'role "n" <> None',
      'let is x = role "n" = x in is None',
      '(if role "n" = None then 3 else role "n") <> 3',
    ].map(PEEK),
  );
});

t.test("a slip does not make a correct call seem wrong", async (t) => {
  await expectCodes(t, "wrong-kind", [
    "let a = [| 1 |] ;; a.(0) := 2; Array.fill a 0 1 3",
    "let a = [| 1 |] ;; a.(0) := 2; let put x = a.(0) <- x in put 3",
  ]);
  t.equal(
    await codes('let s = "a" let next n = n + 1 ;; (s + 1, next s)'),
    "wrong-kind,wrong-kind",
  );
});

t.test("a message of the program's own that fits no arm", async (t) => {
  await expectCodes(t, "wrong-shape", [
    TALK("Missing (now () + 1)", "Some (Missing (n, k)) => ()"),
    TALK("Ack { len = 1 }", "Some (Ack { count }) => ()"),
    TALK("Ack { len = 1 }", "Some (Ack m) => print m.count"),
  ]);
  await expectCodes(t, "", [
    TALK("Ack { len = 1 }", "Some (Ack { count }) => () | Some (Ack { len }) => ()"),
    TALK("Ack { version = 1 }", "Some (Ack m) => if m.version = 2 then print m.count"),
    TALK('let Some m = Json.decode "" in Ack { m with len = 1 }', "Some (Ack { count }) => ()"),
    TALK('let Some m = Json.decode "" in Ack (if true then m else 1)', "Some (Ack (a, b)) => ()"),
  ]);
});

t.test("a function that a statement names and does not call", async (t) => {
  const push = "let push () = print 1 ;; ";
  t.equal(await codes(`${push}while true do if rand 2 = 0 then push else () done`), "arguments");
  t.equal(await codes(`${push}let _ = push in (if rand 2 = 0 then push else push) (); ()`), "");
});

t.test("one comment silences one finding", async (t) => {
  t.equal(await codes("let r = ref 0 in\n(* lint: ignore *)\nr + 1"), "");
  t.equal(await codes("let r = ref 0 in (r + 1, r - 1) (* lint: ignore *)"), "wrong-kind");
});

t.test("the command, and the warnings of the others", async (t) => {
  const cwd = scratch(t, {
    "main.anr": "Role.is_leader Role.first",
    "role.anr": "let first = Leader\nlet is_leader r = r = Leadr",
  });
  const end = await aneris(["lint", "main.anr", "--json"], { cwd });
  t.match(
    [end.status, JSON.parse(end.stdout).findings],
    [1, [{ code: "never-made", file: "role.anr", line: 2, hint: /Leader/ }]],
  );
  t.match(await aneris(["run", "--dry-run", "main.anr"], { cwd }), { status: 0, stderr: /Leadr/ });
  const project = scratch(t, { "a.ml": "let f x = x + 1", "b.ml": 'let g () = A.f "s"' });
  t.match(await aneris(["run", "--dry-run", "a.ml", "b.ml"], { cwd: project }), {
    stderr: /needs an integer[^]*b\.ml:1/,
  });
  t.match(await aneris(["lint", "none.anr"], { cwd }), { status: 2 });
  const partly = await aneris(["lint", "main.anr", "none.anr", "--json"], { cwd });
  t.match(partly, { status: 2, stdout: /^$/, stderr: /none\.anr[^]*Leadr/ });
  for (const command of [checkProgram, testProgram])
    t.match(await command(join(cwd, "main.anr")), { verdict: "ok", warnings: [/Leadr/] });
});

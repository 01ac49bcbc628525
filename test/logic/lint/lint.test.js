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
  t.match(await aneris(["lint", "none.anr"], { cwd }), { status: 2 });
  for (const command of [checkProgram, testProgram])
    t.match(await command(join(cwd, "main.anr")), { verdict: "ok", warnings: [/Leadr/] });
});

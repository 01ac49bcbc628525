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
});

t.test("what may be meant is no finding", async (t) => {
  const FINE = [
    'let Some x = s2i "1" in x',
    "let id x = x in (id 1 + 1, id (fun n -> n) 2, !(id (ref 1)))",
    "let id x = x let unused y = id y + 1 ;; id id",
    "let f x = if rand 2 = 0 then x else None ;; ()",
    'let handle text = match Json.decode text with Some (Stranger { name }) => name | _ => "" end ;; handle ""',
    'invariant "i" (fun () -> let n = ref 0 in n <- 1; !n = 1)',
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

/** `.ml` modules behave on each node as they do in a process of OCaml. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { checkProgram, step } from "../../dist/lib/index.js";
import { aneris, root, scratch, startAneris } from "../support/command.js";
import { freshNetwork } from "../support/udp.js";
import { printedLines, simulated, verdictOf } from "../support/verdicts.js";

const cwd = scratch(t, {
  "state.ml": `open Ast
let count = ref 0
let alias = count
let boxed = ref (Some count)
let add r n = r := !r + n
let bump = add count
let fresh = let last = ref 0 in fun () -> incr last; !last
let table = [| ref 1; ref 2 |]
let hooks = ref []
let register () = hooks := ref 7 :: !hooks
let total = ref_lbl "total" 0
let nest = ref_lbl "nest" (0, count)
let monitor = new_monitor ()
let gate = newlock ()
let () = acquire gate
module Inner = struct let flags = Array.make 4 false end`,
  "setup.ml": `let () = State.bump 10; Ast.sendTo_sim_flag := true
let is_faulty () = !Ast.sendTo_sim_flag`,
  "busy.ml": `open Ast
let lock = newlock ()
let taken = newlock ()
let () = acquire taken; fork (fun () -> acquire lock; release taken) (); acquire taken`,
});

let files = 0;
function saved(text, extension = "anr") {
  const path = join(cwd, `main${files++}.${extension}`);
  writeFileSync(path, text);
  return path;
}

const checked = async (path, options) => verdictOf(await checkProgram(path, options));
const ending = (run) =>
  run.then(verdictOf, (error) => `${error.kind}: ${error.diagnostic.message}`);

/** The verdicts of `run`, `test`, `check` and `step`. */
async function verdicts(path) {
  return [
    await ending(printedLines(path).then(() => ({ verdict: "ok" }))),
    await simulated(path, { runs: 10 }),
    await checked(path),
    await ending(step(path).then(({ failure }) => ({ verdict: "ok", failure }))),
  ];
}

const onBoth = (body) => `start "a" { ${body} }; start "b" { ${body} }`;

const SOUND = {
  aliases: onBoth(`State.bump 2; let Some r = !State.boxed in
    assert (!State.alias = 2 && !r = 2 && r = State.count)`),
  closures: onBoth("assert (State.fresh () = 1); assert (State.fresh () = 2)"),
  arrays: onBoth(`State.add State.table.(1) 1; assert (!(State.table.(1)) = 3);
    assert (not State.Inner.flags.(2)); State.Inner.flags.(2) <- true`),
  "another module's initialiser": `open Setup;; ${onBoth(
    "State.bump 1; assert (!State.count = 11 && is_faulty ())",
  )}`,
  "the state at each start": `State.bump 1; start "a" { assert (!State.count = 1) };
    State.bump 1; State.register ();
    start "b" { let [r] = !State.hooks in State.add r 1; assert (!State.count = 2 && !r = 8) };
    State.bump 1; assert (!State.count = 3)`,
  "captured values": `let go ip r = start ip { State.add r 1; assert (!State.count = 1) };;
    go "a" State.count; go "b" State.alias`,
  monitors: onBoth(`monitor_acquire State.monitor;
    fork { monitor_acquire State.monitor; State.bump 1;
      monitor_signal State.monitor; monitor_release State.monitor };
    while !State.count = 0 do monitor_wait State.monitor done; assert (!State.count = 1)`),
  "a lock that the top level holds": onBoth(
    "assert (not (try_acquire State.gate)); release State.gate; acquire State.gate",
  ),
  "a lock that another thread holds": onBoth("assert (try_acquire Busy.lock)"),
  "remote calls": `start "a" { State.bump 5;
      let r = State.count in assert (((State.add r 1; !State.count) @ "b") = 1); assert (!r = 5) };
    start "b" { () }`,
};

for (const [name, text] of Object.entries(SOUND)) {
  t.test(name, async (t) => t.same(await verdicts(saved(text)), ["ok", "ok", "ok", "ok"]));
}

t.test("references of an .anr top level stay the system node's", async (t) => {
  for (const text of [
    'let r = ref 0;; start "a" { State.bump 1; r := 1 }',
    'let r = ref 0;; State.hooks := [r]; start "a" { r := 1 }',
    'let p = (ref 0, 1);; State.hooks := [fun _ -> fst p]; start "a" { fst p := 1 }',
  ]) {
    for (const verdict of await verdicts(saved(text))) t.match(verdict, /belongs to node system/);
  }
});

t.test("races and deadlocks on a copy are found", async (t) => {
  const race = `start "a" { let done_ = newlock () in acquire done_;
    fork { State.bump 1; release done_ }; State.bump 1; acquire done_; assert (!State.count = 2) }`;
  t.match(await checked(saved(race)), /assertion failed/);
  for (const seen of [0, 1, 2]) {
    const early = `fork { State.count := 1; State.count := 2 }; start "a" { assert (!State.count <> ${seen}) }`;
    t.match(await checked(saved(early)), /assertion failed/, `\`start\` may copy ${seen}`);
  }
  t.match(await checked(saved('start "a" { acquire State.gate }')), /^deadlock/);
});

t.test("contracts read the copies", async (t) => {
  const peeks = (limit) => `invariant "small" (fun () ->
      match peek "b" "total" with Some n -> n < ${limit} | None -> true end);
    ${onBoth("State.add State.total 1")}`;
  const reads = (limit) =>
    onBoth(`invariant "small" (fun () -> !State.count < ${limit}); State.bump 1`);
  const looksInside = (limit) => `invariant "small" (fun () ->
      match peek "b" "nest" with Some (_, r) -> !r < ${limit} | None -> true end);
    ${onBoth("State.bump 1")}`;
  for (const program of [peeks, reads, looksInside]) {
    for (const verdict of (await verdicts(saved(program(1)))).slice(0, 3))
      t.match(verdict, /^invariant/);
    t.same(await verdicts(saved(program(2))), ["ok", "ok", "ok", "ok"]);
  }
});

t.test("amnesia gives the state of the start, and a checkpoint keeps the copy", async (t) => {
  const program = (last) =>
    saved(`State.bump 1;
      start "a" { State.bump 1; print "up"; sleep 2000; assert (!State.count = ${last}) };
      State.bump 5`);
  const faults = { version: 1, nodes: [{ node: "a", crash: "1s", restart: "1500ms" }] };
  for (const recovery of ["amnesia", "checkpoint"]) {
    t.equal(await simulated(program(2), { runs: 3, faults, recovery }), "ok", recovery);
    t.match(await simulated(program(3), { runs: 3, faults, recovery }), /assertion/, recovery);
  }
  t.equal(await checked(program(2), { crashes: 2, recovery: "amnesia" }), "ok");
});

t.test("--state-dir keeps the copy", async (t) => {
  const path = saved(`start "a" { State.bump 3; print "bumped";
    sleep 1500; State.bump 1; print !State.alias }`);
  const args = ["run", path, "--state-dir", join(cwd, "kept")];
  const first = startAneris(t, args);
  await first.output(/bumped/);
  await first.stop("SIGKILL");
  t.match(await aneris(args), { status: 0, stdout: /4\n$/ });
});

t.test("a call between processes uses the callee's copy", async (t) => {
  const path = saved(`start "10.0.0.1" { () };
    start "10.0.0.2" { State.bump 5; let r = State.count in
      print ((State.add r 1; !State.count) @ "10.0.0.1", !r) }; wait_for "10.0.0.2"`);
  const args = ["run", path, "--network", freshNetwork(), "--ip"];
  startAneris(t, [...args, "10.0.0.1"]);
  t.match(await aneris([...args, "10.0.0.2"]), { status: 0, stdout: "(1, 5)\n" });
});

t.test("a system in layers", async (t) => {
  const path = join(root, "test/language/layered-ocaml/system.anr");
  t.same(await printedLines(path), ["serializers ready", "client done"]);
  t.equal(await simulated(path, { runs: 20 }), "ok");
  t.equal(await checked(path), "ok");
});

const ml = (text) => saved(`open Ast\n${text}`, "ml");

t.test("the run waits for the arguments of a fork", async (t) => {
  const late = "let late () = Unix.sleepf 0.02; assert false";
  for (const call of [
    "fork (late ()) ()",
    "fork ignore (late ())",
    "fork (ignore (late ()); ignore) ()",
  ]) {
    for (const verdict of await verdicts(ml(`${late}\nlet () = ${call}`)))
      t.match(verdict, /assertion failed/, call);
  }
  const stays = `let rec idle () = Unix.sleepf 5.0; idle ()
    let () = fork (fun () -> Unix.sleepf 0.02; exit 3) (); fork (idle ()) ()`;
  t.match(await aneris(["run", ml(stays)]), { status: 3 });
  const blocked = ml("let l = newlock ()\nlet () = acquire l; fork (acquire l) ()");
  for (const verdict of await verdicts(blocked)) t.match(verdict, /^deadlock/);
});

t.test("it does not wait for the call", async (t) => {
  const idle = "let rec idle _ () = Unix.sleepf 5.0; idle () ()";
  for (const call of ["fork (idle ()) ()", "fork (idle ()) (Unix.sleepf 0.02)"]) {
    t.same(await verdicts(ml(`${idle}\nlet () = ${call}`)), ["ok", "ok", "ok", "ok"], call);
  }
});

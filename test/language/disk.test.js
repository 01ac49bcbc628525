/** `Disk` under each command. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { checkProgram, testProgram } from "../../dist/lib/index.js";
import { aneris, scratch, startAneris } from "../support/command.js";
import { verdictOf } from "../support/verdicts.js";

const AMNESIA = { crashes: 1, recovery: "amnesia" };
const run = (text, ...flags) => aneris(["run", "-e", text, ...flags]);

t.test("it holds plain data, under keys in order", async (t) => {
  const text = `Disk.set (Entry 2) { a = [1] }; Disk.set (Entry 10) (); Disk.set 5 "x"; Disk.remove 5; Disk.sync ();
    (Disk.keys (), Disk.get (Entry 2), Disk.get 5)`;
  const end = await run(text);
  t.equal(end.stdout, "([Entry 2; Entry 10], Some { a = [1] }, None)\n");
  t.equal(end.stderr.match(/--data-dir/g).length, 1, "without a folder it says so, once");
  t.match(await run("Disk.set 1 [ref 0]"), {
    status: 1,
    stderr: /needs plain data, but this holds a reference/,
  });
});

t.test("a folder keeps what was synced, for an edited program and over compactions", async (t) => {
  const folder = join(scratch(t), "data");
  const writes =
    'for n = 1 to 300 do Disk.set "big" (n, String.make 20000 "x"); Disk.sync () done; Disk.set "gone" 1; Disk.sync (); Disk.remove "gone"; Disk.sync ()';
  t.has(await run(writes, "--data-dir", folder), { status: 0, stderr: "" });
  t.has(await run('(Disk.keys (), fst (Option.get (Disk.get "big")))', "--data-dir", folder), {
    stdout: '(["big"], 300)\n',
  });
  const files = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((each) => each.isFile())
    .map((each) => join(each.parentPath ?? each.path, each.name));
  const largest = files.sort((a, b) => readFileSync(b).length - readFileSync(a).length)[0];
  t.ok(readFileSync(largest).length < 3_000_000, "the log was compacted");
  const damaged = readFileSync(largest);
  damaged[200] ^= 1;
  writeFileSync(largest, damaged);
  t.match(await run("Disk.keys ()", "--data-dir", folder), { status: 2, stderr: /damaged/ });
});

t.test("a second process is refused", async (t) => {
  const folder = join(scratch(t), "data");
  const first = startAneris(t, [
    "run",
    "-e",
    'Disk.set 1 1; Disk.sync (); print "up"; sleep 60000',
    "--data-dir",
    folder,
  ]);
  await first.output(/up/);
  t.match(await run("Disk.get 1", "--data-dir", folder), {
    status: 2,
    stderr: /in use|another process/,
  });
});

t.test("a crash keeps what was synced, and any subset of the rest", async (t) => {
  const text = `start "n" { if Disk.get "started" = None then begin
    Disk.set "started" (); Disk.sync (); Disk.set "a" (); Disk.set "b" (); Disk.sync () end else print (Disk.keys ()) }`;
  const { outcomes } = await checkProgram({ text }, { ...AMNESIA, outcomes: true });
  t.same(outcomes, [
    "",
    '["a"; "b"; "started"]\n',
    '["a"; "started"]\n',
    '["b"; "started"]\n',
    '["started"]\n',
  ]);
});

const STORE = (sync) => ({
  text: `let bound () = let s = socket () in socketbind s (self (), 80); s
  ;;
  invariant "what is confirmed is stored" (fun () -> peek "c" "confirmed" <> Some true || Disk.peek "s" "x" = Some 1);
  start "s" { let s = bound () in while true do
    let Some (_, client) = receivefrom s in Disk.set "x" 1; ${sync}; sendto s "ok" client done };
  start "c" { let s = bound () and confirmed = ref_lbl "confirmed" false in
    sendto s "put" ("s", 80); receivefrom s; confirmed <- true; sleep 100 };
  wait_for "c"`,
});

t.test("a missing sync is caught, by a contract that reads the disk", async (t) => {
  for (const command of [
    (source) => checkProgram(source, AMNESIA),
    (source) => testProgram(source, { crashes: 1, seed: 1, runs: 200, jobs: 1 }),
  ]) {
    const result = await command(STORE("()"));
    t.match(verdictOf(result), /^invariant/);
    t.match(result.story.join("\n"), /loses an unsynced change: on its disk, "x" is unbound/);
    t.equal(verdictOf(await command(STORE("Disk.sync ()"))), "ok");
  }
  t.equal(verdictOf(await checkProgram(STORE("()"), { ...AMNESIA, crashNodes: ["c"] })), "ok");
});

t.test("`--crashes` spares the nodes that are waited for, unless they are named", async (t) => {
  const text = `start "c" { assert (Disk.get 1 = None); Disk.set 1 1; Disk.sync (); Disk.sync () }; wait_for "c"`;
  const options = { crashes: 2, seed: 1, runs: 200, jobs: 1 };
  t.equal(verdictOf(await testProgram({ text }, options)), "ok");
  t.match(verdictOf(await testProgram({ text }, { ...options, crashNodes: ["c"] })), /^stuck/);
});

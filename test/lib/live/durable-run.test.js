import * as fs from "node:fs";
import { join } from "node:path";
import t from "tap";
import { formatLog, parseLog } from "../../../dist/lib/files/commit-log.js";
import { runProgram } from "../../../dist/lib/index.js";
import { aneris, bin, launch, root, scratch, startAneris } from "../../support/command.js";
import { freePorts, freshNetwork, outsider, SOCKETS } from "../../support/udp.js";

const COUNTING = 'let rec count n = print n; sleep 1; count (n + param "step" 1) in count 1';

/** Runs until so many lines are printed, and gives them with what was said of the state. */
async function runFor(lineCount, stateDir, text = COUNTING, options = {}) {
  const [stop, lines, events] = [new AbortController(), [], []];
  const onPrint = (line) => lines.push(line) === lineCount && stop.abort();
  const onEvent = (event) => events.push(event);
  await runProgram(
    { text },
    { stateDir, signal: stop.signal, onPrint, onEvent, events: ["recovery"], ...options },
  ).catch((error) => (error.kind === "aborted" ? undefined : Promise.reject(error)));
  return { lines, ...events[0] };
}

async function someState(t) {
  const folder = join(scratch(t), "state");
  const { lines } = await runFor(5, folder);
  return { folder, log: join(folder, "checkpoint"), next: `${lines.length + 1}` };
}

const contentsOf = (folder) =>
  fs.readdirSync(folder).map((name) => fs.readFileSync(join(folder, name)));

async function refuses(t, folder, message, text, options) {
  const before = contentsOf(folder);
  await t.rejects(runFor(1, folder, text, options), { kind: "environment", message });
  t.same(contentsOf(folder), before, "and changes nothing");
}

t.test("a stopped run goes on where it was, and a finished one is not run again", async (t) => {
  const { folder, next } = await someState(t);
  t.match(await runFor(1, folder), { outcome: "resumed", lines: [next] });
  for (const [text, end] of [
    ['print "once"; 6 * 7', { status: 0, stdout: "42\n" }],
    ['print "once"; exit 5', { status: 5, stdout: "" }],
  ]) {
    const args = ["run", "-e", text, "--state-dir", scratch(t)];
    t.has(await aneris(args), { ...end, stdout: `once\n${end.stdout}` });
    const again = await aneris(args);
    t.has(again, end);
    t.match(again.stderr, "has finished");
  }
});

t.test("a damaged mark is refused until it is removed", async (t) => {
  const { folder, next } = await someState(t);
  const mark = join(folder, "synced");
  for (const damaged of [fs.readFileSync(mark).fill(7, 9, 10), ""]) {
    fs.writeFileSync(mark, damaged);
    await refuses(t, folder, /synced is corrupt/);
  }
  fs.rmSync(mark);
  t.match(await runFor(1, folder), { lines: [next] });
});

t.test("the folder is private, and no link in it is followed", async (t) => {
  const base = scratch(t, { other: "kept" });
  const [folder, other] = [join(base, "a/b"), join(base, "other")];
  await runFor(1, folder);
  for (const made of ["a", "a/b"]) t.equal(fs.statSync(join(base, made)).mode & 0o777, 0o700);
  for (const name of ["checkpoint.new", "synced.new"]) fs.symlinkSync(other, join(folder, name));
  t.match(await runFor(1, folder), { outcome: "resumed" });
  for (const name of ["synced", "checkpoint"]) {
    fs.rmSync(join(folder, name));
    fs.symlinkSync(other, join(folder, name));
    await refuses(t, folder, `${name}: it is a symbolic link`);
  }
  t.equal(fs.readFileSync(other, "utf8"), "kept");
});

t.test("a folder of another user is refused", async (t) => {
  const { folder } = await someState(t);
  const { geteuid } = process;
  t.teardown(() => (process.geteuid = geteuid));
  process.geteuid = () => geteuid() + 1;
  await refuses(t, folder, /belongs to another user/);
});

t.test("a torn commit is dropped, wherever it was cut", async (t) => {
  const { folder, log } = await someState(t);
  const [intact, mark] = [log, join(folder, "synced")].map((path) => fs.readFileSync(path));
  const { records } = parseLog(intact);
  const whole = formatLog([
    ...records,
    { number: records.at(-1).number + 1, payload: "x".repeat(50) },
  ]);
  const tails = [1, 21, 22, 71].map((count) =>
    whole.subarray(intact.length, intact.length + count),
  );
  for (const tail of [...tails, Buffer.alloc(4096)]) {
    fs.writeFileSync(log, Buffer.concat([intact, tail]));
    fs.writeFileSync(join(folder, "synced"), mark);
    fs.writeFileSync(join(folder, "checkpoint.new"), "half a rewrite");
    t.has(await runFor(1, folder), {
      outcome: "resumed",
      tornBytes: tail.length,
      commit: records.at(-1).number,
    });
  }
});

t.test("damage is never a silent start or a silent rollback", async (t) => {
  const { folder, log } = await someState(t);
  const intact = fs.readFileSync(log);
  for (let at = 0; at < intact.length; at += 17) {
    fs.writeFileSync(
      log,
      intact.map((byte, index) => (index === at ? byte ^ 16 : byte)),
    );
    await t.rejects(runFor(1, folder), { message: /is damaged/ }, `byte ${at}`);
  }
  for (const length of [0, 10, 200, intact.length - 1]) {
    fs.writeFileSync(log, intact.subarray(0, length));
    await refuses(t, folder, /is damaged/);
  }
  fs.writeFileSync(log, intact.toString("latin1").replace("state 1", "state 2"), "latin1");
  await refuses(t, folder, /format version 2/);
  fs.rmSync(log);
  await refuses(t, folder, /checkpoint is missing/);
  fs.rmSync(join(folder, "synced"));
  fs.writeFileSync(
    log,
    intact.map((byte, index) => (index === parseLog(intact).intactBytes - 200 ? ~byte : byte)),
  );
  await refuses(t, folder, /corrupt at byte/);
  fs.writeFileSync(log, intact.subarray(0, -1));
  t.has(await runFor(1, folder), { outcome: "resumed" }, "unless the user has asked for one");
});

t.test("the state of another program or command is refused", async (t) => {
  const { folder, log } = await someState(t);
  await refuses(t, folder, /different program: <text> has changed/, `${COUNTING} + 1`);
  await refuses(t, folder, /but this run has --param step=2/, COUNTING, { params: { step: 2 } });
  await refuses(t, folder, /but this run has --ip 10.0.0.9/, COUNTING, { ip: "10.0.0.9" });
  await t.rejects(runFor(1, log), { message: /it is not a folder/ });
});

t.test("one process has the folder, until it dies", async (t) => {
  const args = ["run", "-e", COUNTING, "--state-dir", scratch(t)];
  const first = startAneris(t, args);
  await first.output(/^3$/m);
  t.match(await aneris(args), { status: 2, stderr: "is in use by another process" });
  const last = Number((await first.stop("SIGKILL")).stdout.trim().split("\n").at(-1));
  const [next] = await startAneris(t, args).output(/^\d+$/m);
  t.ok(Number(next) > last, "and nothing that was printed is undone");
});

t.test("a process whose log is taken from it stops", async (t) => {
  const stateDir = scratch(t);
  const onPrint = () => fs.rmSync(join(stateDir, "checkpoint"), { force: true });
  await t.rejects(runProgram({ text: COUNTING }, { stateDir, onPrint }), {
    message: /log has been removed/,
  });
});

t.test(
  "on a full disk, no reply leaves without its commit",
  { skip: process.platform === "win32" },
  async (t) => {
    const [[port], peer] = await Promise.all([freePorts(1), outsider(t)]);
    const text = `${SOCKETS} let s = bound ${port} in print "up";
    let rec serve seen = let Some (body, from) = receivefrom s in
      let seen = if body = "" then seen else body :: seen in sendto s (i2s (List.length seen)) from; serve seen
    in serve []`;
    const args = ["run", "-e", text, "--state-dir", scratch(t), "--network", freshNetwork()];
    const limited = launch("sh", [
      "-c",
      'ulimit -f 80; exec "$@"',
      "sh",
      process.execPath,
      bin,
      ...args,
    ]);
    t.teardown(() => limited.stop("SIGKILL"));
    await limited.output(/^up/);
    let answered = 0;
    let reply;
    for (;;) {
      peer.send(`${answered}`.padEnd(5000), port);
      const outcome = await Promise.race([(reply = peer.next()), limited.done]);
      if (!Buffer.isBuffer(outcome)) break;
      answered = Number(outcome);
    }
    t.match(await limited.done, {
      status: 2,
      stderr: /cannot commit the state.*\nhint: nothing that is not on disk/,
    });
    await startAneris(t, args).output(/listens on/);
    peer.send("", port);
    t.ok(answered > 2);
    t.equal(Number(await reply), answered);
  },
);

t.test("a failed step is not committed", async (t) => {
  const stateDir = scratch(t);
  const text = 'print "before"; sleep 1; print (ask ()); assert (ask () = 2)';
  const lines = [];
  const run = (answer) =>
    runProgram(
      { text },
      { stateDir, externals: { ask: () => answer }, onPrint: (line) => lines.push(line) },
    );
  await t.rejects(run(1), { kind: "stuck" });
  await run(2);
  t.equal(lines.at(-1), "2");
});

t.test("tokens, histories and invariants are committed", async (t) => {
  const text = (end) => `${SOCKETS}
    let here = (self (), 80) let s = bound 80 let r = ref 0 ;;
    protocol here (fun m -> m.body = "first" || List.exists (fun m -> m.body = "first") (received here));
    invariant "small" (fun () -> !r < 5);
    mint Kept; mint Spent; print 1; sleep 30;
    sendto s "first" here; receivefrom s; burn Spent; mint Late; print 2; wait ();
    sendto s "second" here; must_own Kept; must_own Late; ${end}`;
  for (const [end, failure] of [
    ["burn Spent", "ownership"],
    ["r := 5", "invariant"],
    ["()", undefined],
  ]) {
    const options = (wait) => ({ ip: "10.0.0.1", network: freshNetwork(), externals: { wait } });
    const stateDir = scratch(t);
    await runFor(
      2,
      stateDir,
      text(end),
      options(() => new Promise(() => {})),
    );
    const error = await runFor(
      1,
      stateDir,
      text(end),
      options(async () => {}),
    ).then(
      () => {},
      (thrown) => thrown,
    );
    t.equal(error?.kind, failure, end);
    if (failure) t.equal(error.location.line, 11);
  }
});

t.test("version 1 of the format opens, whatever the library has become", async (t) => {
  const [folder, release] = [scratch(t), scratch(t)];
  fs.cpSync(join(root, "test/lib/live/state-version-1"), folder, { recursive: true });
  for (const part of ["package.json", "dist/aneris.cjs", "dist/command.bundle", "lib/std"]) {
    fs.cpSync(join(root, part), join(release, part), { recursive: true });
  }
  fs.writeFileSync(join(release, "lib/std/list.anr"), "let renamed = 1");
  fs.rmSync(join(release, "lib/std/ocaml/stdlib.anr"));
  const args = [join(release, "dist/aneris.cjs"), "run", "program.anr", "--state-dir", "state"];
  const { stdout, stderr, status } = await launch(process.execPath, args, {
    cwd: folder,
    input: "ab\ncdef\n",
  }).done;
  t.match(stderr, "state: resumed");
  t.same(
    [status, ...stdout.split("\n")],
    [
      0,
      "the ticket",
      '([8; 14], 7, true, { big = 1180591620717411303424; bytes = "\\000\\255" }, Node (-1, Leaf, [true]), ["5"])',
      "",
    ],
  );
});

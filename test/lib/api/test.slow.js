import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import t from "tap";
import { faultPlan } from "../../../dist/lib/arbitraries.js";
import { testProgram } from "../../../dist/lib/index.js";
import { PRELUDE, simulate } from "../../net/simulation/simulate.js";
import { aneris, launch, root, scratch } from "../../support/command.js";

const planted = (name) => join(root, "test/logic/testing/planted", `${name}.anr`);

/** Slow enough to be given workers, and it fails late enough for them to have started. */
const RARE = `${PRELUDE} times 100000 (fun _ -> ()); fork { print "hidden" }; assert (rand 2000 > 0)`;

t.test("a seed gives the same bytes in any process, with any jobs", async (t) => {
  const cwd = scratch(t, { "rare.anr": RARE });
  const run = async (jobs) => {
    const words = `test rare.anr --seed 3 --runs 20000 --json --jobs ${jobs}`;
    const { status, stdout, stderr } = await aneris(words.split(" "), { cwd });
    return {
      status,
      stdout,
      stderr,
      trace: readFileSync(join(cwd, JSON.parse(stdout).trace), "utf8"),
    };
  };
  const alone = await run(1);
  t.match(JSON.parse(alone.stdout), {
    verdict: "failed",
    failure: { kind: "stuck", file: "rare.anr" },
  });
  t.same([alone.status, alone.stderr], [1, ""]);
  t.same(await run(3), alone);
});

t.test("workers start from the library too, whatever flags the host has", async (t) => {
  const code = `import { testProgram } from "aneris";
    const text = ${JSON.stringify(RARE.replace("rand 2000 > 0", "rand 2000 >= 0"))};
    console.log((await testProgram({ text }, { runs: 1200, jobs: 2 })).completed);`;
  const end = await launch(process.execPath, ["--input-type=module", "-e", code]).done;
  t.match(end, { status: 0, stdout: "1200\n", stderr: "" });
});

t.test("shards divide the runs exactly", async (t) => {
  const options = { seed: 5, runs: 101, jobs: 1 };
  const shards = (path, params) =>
    Promise.all(
      [1, 2, 3].map((index) =>
        testProgram(path, { ...options, params, shard: { index, count: 3 } }),
      ),
    );
  const path = planted("duplicate-request");
  const whole = await testProgram(path, { ...options, params: { fixed: true } });
  const parts = await shards(path, { fixed: true });
  for (const count of ["runs", "completed", "delivered"]) {
    t.equal(parts[0][count] + parts[1][count] + parts[2][count], whole[count], count);
  }
  const failing = (await shards(path)).map(({ run }) => run);
  t.equal(Math.min(...failing), (await testProgram(path, options)).run);
  t.same(
    failing.map((run) => run % 3),
    [1, 2, 0],
  );
  t.match(await simulate("()", { runs: 1, shard: { index: 2, count: 2 } }), { runs: 0 });
});

t.test("a default campaign stops when it has nothing left to see", async (t) => {
  t.match(await simulate("1 + 1", { runs: undefined }), { runs: 1, saturated: true });
  t.match(await simulate("rand 3", { runs: undefined }), { runs: 10_000, saturated: true });
});

t.test("rand shrinks to the smallest values that fail", async (t) => {
  const { story } = await simulate("rand 9; assert (rand 100000000000000000000 < 12345)");
  t.match(story.join("\n"), /draws 0 from `rand 9`[^]*draws 12345 from/);
});

t.test("any plan leaves a correct program correct", async (t) => {
  const plans = faultPlan({ nodes: ["client", "server"] });
  const passes = async (faults) => {
    const options = { faults, runs: 5, seed: 1, params: { fixed: true }, liveness: true };
    return (await testProgram(planted("stale-reply"), options)).completed === 5;
  };
  await t.resolves(fc.assert(fc.asyncProperty(plans, passes), { seed: 1, numRuns: 20 }));
});

t.test("the story of a run that never ends tells its loop once", async (t) => {
  const retry = 'let s = listen () in forever (fun () -> sendto s "x" (at "b"); sleep 50; note 1)';
  const options = { liveness: true, faults: false, maxTimeMs: 5000 };
  const { story } = await simulate(`start "a" { ${retry} }; wait_for "a"`, options);
  t.equal(story.filter((line) => line.includes("notes")).length, 1);
  t.match(story.at(-2), /and so on, round the same loop/);
});

t.test("contracts", async (t) => {
  const send = 'start "a" { sendto (listen ()) "x" (at "b") }';
  const broken = `protocol (at "b") (fun _ -> false); ${send}`;
  t.match(await simulate(broken), { failure: { kind: "protocol" } });
  t.match(await simulate(broken, { contracts: "off" }), { verdict: "ok" });
  t.match(await simulate(broken, { contracts: "warn" }), {
    verdict: "ok",
    warnings: [/b:80, which no node ever bound/, /^protocol at/],
  });
  t.match(await simulate(send, { strict: true }), { failure: { kind: "protocol" } });
});

t.test("stopping, and refusing", async (t) => {
  const endless = "forever (fun () -> rand 2)";
  t.match(await simulate(endless, { timeoutMs: 20 }), { verdict: "unknown", reason: "timeout" });
  const controller = new AbortController();
  const onProgress = ({ runs }) => runs > 0 && controller.abort();
  const stopped = await simulate("rand 2", { runs: 1e9, signal: controller.signal, onProgress });
  t.match(stopped, { verdict: "unknown", reason: "aborted", completed: stopped.runs });
  const bad = [{ runs: 0 }, { jobs: 257 }, { shard: { index: 3, count: 2 } }, { maxTimeMs: -1 }];
  for (const options of bad) await t.rejects(simulate("()", options), { kind: "usage" });
  await t.rejects(simulate('param "n" 1', { params: { n: "x" } }), { kind: "usage" });
  await t.rejects(simulate('start "a" { () }', { ip: "a" }), { kind: "usage" });
});

t.test("the command", async (t) => {
  const cwd = scratch(t, {
    "quiet.anr": 'sometimes "never" (fun () -> false); print "hidden"',
    "double.anr":
      'let rec grow text all = grow (text ++ text) (substring text 1 (len text) :: all) in grow "x" []',
    "hoard.anr": "let rec grow list = grow ((1, 2) :: list) in grow []",
  });
  const run = (words, env) => aneris(["test", ...words.split(" ")], { cwd, env });
  t.match(await run("quiet.anr --runs 2 --seed 7"), {
    status: 0,
    stdout: /^$/,
    stderr:
      /^ok: no failure in 2 runs of seed 7: 2 completed, 0 cut off\nfaults: [^]*\nnever reached: sometimes "never"/,
  });
  t.match(await run("quiet.anr --no-faults --drop 0.1"), { status: 2 });
  t.match(await run("quiet.anr --timeout 0"), {
    status: 3,
    stderr: /^unknown: the test ran out of time/,
  });
  const small = { NODE_OPTIONS: "--max-old-space-size=128" };
  t.match(await run("double.anr", small), { status: 1, stderr: /out of memory/ });
  t.match(await run("hoard.anr", small), { status: 1, stderr: /out of memory[^]*aneris replay/ });
});

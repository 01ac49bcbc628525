import { join } from "node:path";
import t from "tap";
import { checkProgram, createNode, runProgram, testProgram } from "../../../dist/lib/index.js";
import { aneris, root, scratch, startAneris } from "../../support/command.js";
import { freePorts, freshNetwork, outsider } from "../../support/udp.js";

const KEY = "0123456789abcdef0123456789abcdef";
const RPC = join(root, "examples/rpc.anr");
const COUNTER = join(root, "examples/durable-counter.anr");
const DOUBLE = `let double@"10.0.0.1" n =\n  2 * n\n;; if self () <> "10.0.0.1" then print (double (param "n" 21))`;

t.test("the example gives the same in one process and in three", async (t) => {
  const flags = [
    "run",
    RPC,
    "--network",
    freshNetwork(),
    "--drop",
    "0.2",
    "--duplicate",
    "0.2",
    "--ip",
  ];
  const client = aneris([...flags, "10.0.0.3"]);
  for (const ip of ["10.0.0.2", "10.0.0.1"]) startAneris(t, [...flags, ip]);
  const stdout = 'over 40: ["Edsger"; "Barbara"]\nyears in all: 149\nsales: 565\n';
  t.has(await client, { status: 0, stdout });
  t.has(await aneris(["run", RPC]), { status: 0, stdout });
  t.match(await checkProgram(RPC), { verdict: "ok" });
});

t.test("the counter needs its checkpoints", async (t) => {
  const options = {
    seed: 1,
    runs: 30,
    jobs: 1,
    liveness: true,
    faults: { crash: 0.05, links: [{ drop: 0.1 }] },
  };
  t.match(await testProgram(COUNTER, { ...options, recovery: "checkpoint" }), {
    verdict: "ok",
    completed: 30,
  });
  const trace = join(scratch(t), "amnesia.json");
  const { status, stderr } = await aneris([
    "test",
    COUNTER,
    "--seed",
    "1",
    "--crash",
    "0.05",
    "--recovery",
    "amnesia",
    "--trace",
    trace,
  ]);
  t.match(
    { status, stderr },
    { status: 1, stderr: /restarted without its state[^]*10.0.0.1 +crashes/ },
  );
  t.match((await aneris(["replay", trace])).stderr, "exactly as recorded");
});

t.test("a stuck call fails its caller, and the callee serves on", async (t) => {
  const text = `let half@"10.0.0.1" n =\n  n / 2\n;; if self () <> "10.0.0.1" then print (half (if param "ok" true then 8 else "8"))`;
  const flags = ["run", "-e", text, "--network", freshNetwork(), "--ip"];
  const server = startAneris(t, [...flags, "10.0.0.1"]);
  t.match(await aneris([...flags, "10.0.0.2", "--param", "ok=false"]), {
    status: 1,
    stderr: /-e:2:3[^]*on node 10.0.0.1[^]*-e:3:/,
  });
  await server.output(/warning\[stuck\][^]*serving goes on/);
  t.has(await aneris([...flags, "10.0.0.2"]), { status: 0, stdout: "4\n" });
  t.match(await aneris(["run", "-e", `${text};`, ...flags.slice(3), "10.0.0.2"]), {
    status: 2,
    stderr: "10.0.0.1 runs a different program",
  });
});

t.test("a node that only calls itself opens no socket", async (t) => {
  const node = await createNode();
  t.teardown(() => node.close());
  t.same(await Promise.all([node.run("1 @ self ()"), node.run("2 @ self ()")]), [1, 2]);
});

t.test("under --net host, calls are signed", async (t) => {
  const ports = await freePorts(2);
  const addresses = {
    "10.0.0.1:7465": `127.0.0.1:${ports[0]}`,
    "10.0.0.2:7465": `127.0.0.1:${ports[1]}`,
  };
  const cwd = scratch(t, {
    "double.anr": DOUBLE,
    "cluster.json": JSON.stringify({ version: 1, addresses }),
    "plain.key": `${KEY}\n`,
    "notepad.key": Buffer.from(`\ufeff${KEY}\r\n`, "utf16le"),
    "short.key": "secret",
  });
  const on = (ip, ...flags) => [
    "run",
    "double.anr",
    "--cluster",
    "cluster.json",
    "--ip",
    ip,
    ...flags,
  ];
  const noKey = { cwd, env: { ANERIS_KEY: "" } };
  t.match(await aneris(on("10.0.0.1"), noKey), { status: 2, stderr: /need a key[^]*--key-file/ });
  t.match(await aneris(on("10.0.0.1", "--key-file", "short.key"), noKey), {
    status: 2,
    stderr: "at least 16",
  });
  t.match(await aneris(on("10.0.0.1", "--key-file", "absent.key"), noKey), {
    status: 2,
    stderr: "cannot read absent.key",
  });

  const server = startAneris(t, on("10.0.0.1", "--key-file", "plain.key"), noKey);
  await server.output(/serves remote calls/);
  (await outsider(t)).send("\xa4 not a signed call at all", ports[0]);
  await server.output(/not signed with this node's key/);
  t.has(await aneris(on("10.0.0.2", "--key-file", "notepad.key"), noKey), {
    status: 0,
    stdout: "42\n",
  });
  t.has(await aneris(on("10.0.0.2"), { cwd, env: { ANERIS_KEY: KEY } }), {
    status: 0,
    stdout: "42\n",
  });
  const options = {
    ip: "10.0.0.2",
    cluster: { version: 1, addresses },
    key: `${KEY}!`,
    timeoutMs: 300,
  };
  await t.rejects(runProgram({ text: DOUBLE }, options), { kind: "timeout" });
});

t.test("a reference of the system node is itself after a call, and after a crash", async (t) => {
  const text = `let r = ref 5 in
    start "s" { () };
    start "a" { let copy = r @ "s" in
      (copy <- !copy + 1) @ "system"; assert (copy = r && (!r) @ "system" = 6) }`;
  const options = { seed: 1, runs: 20, jobs: 1, faults: { crash: 0.2 }, recovery: "checkpoint" };
  t.match(await testProgram({ text }, options), { verdict: "ok", completed: 20 });
});

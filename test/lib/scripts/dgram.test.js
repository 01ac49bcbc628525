/** The simulated socket against the real one, on generated sequences of calls. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import t from "tap";
import { testProgram } from "../../../dist/lib/index.js";
import { launch, scratch } from "../../support/command.js";

const script = new URL("socket-calls.cjs", import.meta.url).pathname;
const SEQUENCES = 300 * Number(process.env.ANERIS_SCALE ?? 1);
const one = fc.constantFrom;
const call = (method, ...parts) => fc.tuple(...parts).map((all) => [method, ...all.flat()]);

const data = one(["text"], ["$buffer"], ["$view"], [["a", "b"]], [[]], [""], ["$huge"], [7], [[7]]);
const slice = one([], [], [], [1, 2], [0, 0], [9, 1], [1, 99]);
const callback = one([], ["$callback"]);
const good = one(["$port", "127.0.0.1"], ["$port"], ["$portText", "127.0.0.1"]);
const target = fc.oneof(
  good,
  good,
  one([0, "127.0.0.1"], [70_000], ["$port", 5], ["$port", "::1"]),
);

const anyCall = fc.oneof(
  call(
    "bind",
    one([], [0], [0, "127.0.0.1"], ["$options"], ["$port", "127.0.0.1"], [0, "::1"]),
    callback,
  ),
  call("send", data, slice, target, callback),
  call("send", one(["text"]), good, callback),
  call("send", data, one([], [1, 2]), callback),
  call("connect", target, callback),
  call("close", callback),
  one(["disconnect"], ["address"], ["remoteAddress"], ["ref"], ["unref"], ["getSendQueueCount"]),
  one(
    ["setBroadcast", true],
    ["setTTL", 5],
    ["setTTL", 0],
    ["setTTL", "a"],
    ["setMulticastTTL", 300],
    ["setMulticastLoopback", false],
    ["setRecvBufferSize", -1],
    ["setSendBufferSize", 50_000],
    ["addMembership", "127.0.0.1"],
    ["addMembership"],
  ),
);
const sequence = fc.array(fc.array(anyCall, { minLength: 1, maxLength: 3 }), {
  minLength: 2,
  maxLength: 5,
});

t.test("results, errors, events and their order agree", async (t) => {
  const sequences = fc.sample(sequence, { seed: 1, numRuns: SEQUENCES });
  const folder = scratch(t, { "calls.json": JSON.stringify(sequences) });
  const args = ["calls.json", "logs.json"].map((name) => join(folder, name));
  const real = await launch(process.execPath, [script, args[0]]).done;
  t.equal(real.status, 0, real.stderr);
  for (const outcome of ["message", "EADDRINUSE", "EMSGSIZE", "IS_CONNECTED", "NOT_RUNNING"])
    t.ok(real.stdout.includes(outcome), `some sequence reaches ${outcome}`);
  const simulate = (logs) => {
    writeFileSync(args[1], logs);
    const nodes = { "10.0.0.1": { script, args } };
    return testProgram(undefined, { nodes, faults: false, runs: 1, seed: 1 });
  };
  const result = await simulate(real.stdout);
  t.equal(result.failure?.message, undefined);
  t.equal(result.completed, 1);
  const planted = await simulate(real.stdout.replace("EADDRINUSE", "EACCES"));
  t.match(planted.failure?.message, /REAL .*EACCES/, "a planted difference is caught");
});

/** Raft and the lease in simulation, and Raft as five processes that are killed. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import t from "tap";
import { SeededRandom } from "../../dist/net/random/seeded-random.js";
import { checkProgram, linearize } from "../../dist/lib/index.js";
import { bin, launch, scratch } from "../support/command.js";
import { freePorts } from "../support/udp.js";
import { example, printedLines, simulated, verdictOf } from "../support/verdicts.js";

const CLOCKS = { clockSkewMs: 200, clockDrift: 0.05 };

t.test("the correct programs pass", async (t) => {
  t.equal(await simulated(example("raft"), { runs: 150, crashes: 3 }), "ok");
  t.equal(await simulated(example("lease"), { runs: 150, ...CLOCKS }), "ok");
  t.equal(
    verdictOf(
      await checkProgram(example("lease"), { ...CLOCKS, maxFaults: 1, params: { operations: 2 } }),
    ),
    "ok",
  );
});

const TWINS = {
  "raft-vote-counted-twice": {},
  "raft-old-vote-counted": {},
  "raft-no-up-to-date-test": {},
  "raft-figure-8": {},
  "raft-stale-append": {},
  "raft-match-from-own-log": {},
  "raft-vote-not-synced": { crashes: 3 },
  "raft-stale-read": {},
  "lease-ignores-drift": { clockDrift: 0.05 },
  "lease-ignores-skew": { clockSkewMs: 200 },
  "lease-ignores-delay": {},
};

for (const [name, options] of Object.entries(TWINS)) {
  t.test(`${name} is caught`, async (t) => {
    t.match(
      await simulated(example(`broken/${name}`), { runs: 3000, ...options }),
      /^(invariant|refinement)/,
    );
  });
}

t.test("the clients can run again on what the servers have stored", async (t) => {
  const options = { dataDir: join(scratch(t), "data"), params: { pause_ms: 1 }, timeoutMs: 60_000 };
  for (const run of [1, 2, 3]) {
    const lines = await printedLines(example("raft"), options);
    t.equal(lines.filter((line) => /has done 6 operations/.test(line)).length, 2, `run ${run}`);
  }
});

const KILLS = 50;
const KEYS = 3;

/** Speaks to the servers as a program in another language would, and records a history. */
async function runClient(process, ports, history, isOver) {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  const replies = new Map();
  socket.on("message", (body) => {
    const { $tag, $value } = JSON.parse(body);
    if ($tag === "Reply") replies.get($value.id)?.($value.result);
  });
  await once(socket, "listening");
  let id = 0;
  const perform = async (f, key, value) => {
    const op =
      f === "read"
        ? { $tag: "Get", $value: key }
        : { $tag: "Put", $value: { $tuple: [key, value] } };
    const request = JSON.stringify({ $tag: "Request", $value: { id: ++id, op } });
    const reply = new Promise((resolve) => replies.set(id, resolve));
    history.push({ process, type: "invoke", f, key, value });
    let result;
    while (!result) {
      for (const port of ports) socket.send(request, port, "127.0.0.1");
      result = await Promise.race([reply, setTimeout(100)]);
    }
    history.push({
      process,
      type: "ok",
      f,
      key,
      value: f === "read" ? (result.$value.$some ?? null) : value,
    });
  };
  for (let turn = process; !isOver(); turn++)
    await perform(
      turn % 2 ? "read" : "write",
      `k${turn % KEYS}`,
      turn % 2 ? null : 10 * turn + process,
    );
  for (let key = 0; key < KEYS; key++) await perform("read", `k${key}`, null);
  socket.close();
}

t.test(`five processes lose no acknowledged write over ${KILLS} kills`, async (t) => {
  const ports = await freePorts(5);
  const addresses = Object.fromEntries(
    ports.map((port, at) => [`10.0.0.${at + 1}:4000`, `127.0.0.1:${port}`]),
  );
  const cwd = scratch(t, { "cluster.json": JSON.stringify({ version: 1, addresses }) });
  const flags =
    "--cluster cluster.json --param servers=5 --param clients=0 --drop 0.05 --duplicate 0.05 --delay 0ms..5ms".split(
      " ",
    );
  const start = (at) =>
    launch(
      process.execPath,
      [
        bin,
        "run",
        example("raft"),
        "--ip",
        `10.0.0.${at + 1}`,
        "--data-dir",
        join(cwd, `${at}`),
        ...flags,
      ],
      { cwd },
    );
  const servers = ports.map((_, at) => start(at));
  const stopAll = () => Promise.all(servers.map((server) => server.stop("SIGKILL")));
  t.teardown(stopAll);
  const history = [];
  let isOver = false;
  const clients = [0, 1, 2].map((process) => runClient(process, ports, history, () => isOver));
  const random = new SeededRandom(1);
  for (let kill = 0; kill < KILLS; kill++) {
    for (const seen = history.length; history.length < seen + 8;) await setTimeout(20);
    await setTimeout(random.below(300));
    const at = random.below(servers.length);
    const { signal, stderr } = await servers[at].stop("SIGKILL");
    if (signal !== "SIGKILL") throw new Error(`a server stopped by itself: ${stderr}`);
    servers[at] = start(at);
  }
  // The last reads come from the disks alone.
  await stopAll();
  ports.forEach((_, at) => (servers[at] = start(at)));
  isOver = true;
  await Promise.all(clients);
  const result = await linearize(
    { text: history.map((event) => JSON.stringify(event)).join("\n") },
    { model: "register" },
  );
  t.has(result, { verdict: "ok", keys: KEYS }, `${result.operations} operations`);
});

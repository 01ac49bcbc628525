import { createSocket } from "node:dgram";
import { once } from "node:events";
import t from "tap";
import { linearize } from "../../dist/lib/index.js";
import { startAneris } from "../support/command.js";
import { freshNetwork } from "../support/udp.js";
import { example, search, simulate, withBug } from "./event-examples.js";

const PAXOS = example("paxos.anr");
const FILES = ["paxos.anr", "paxos_store.anr"];

t.test("it is linearizable and live under faults", async (t) => {
  t.has(await simulate(PAXOS, { runs: 15, liveness: true }), { verdict: "ok", completed: 15 });
});

t.test("two leaders that compete for a slot are verified", async (t) => {
  t.has(await search(PAXOS, { small: true }), { verdict: "ok" });
});

t.test("a leader that ignores what was accepted is caught", async (t) => {
  const broken = withBug(t, FILES, "state.floor, Map.bindings state.accepted", "state.floor, []");
  t.match(await search(broken, { small: true }), { failure: { kind: "invariant" } });
});

t.test("a store that loses a write is caught by the spec", async (t) => {
  const broken = withBug(
    t,
    FILES,
    "record Stored (put (Key key) text store)",
    "record Stored store",
  );
  t.match(await simulate(broken, { runs: 1, faults: false }), { failure: { kind: "refinement" } });
});

t.test("a server that missed everything takes a copy of the store, in chunks", async (t) => {
  const faults = {
    version: 1,
    delay: "2ms",
    partitions: [{ from: "10.0.0.3", start: "0s", heal: "800ms" }],
    nodes: [{ node: "10.0.0.1", crash: "800ms" }],
  };
  const params = { clients: 1, operations: 120, keys: 60 };
  const options = { runs: 1, faults, params, recovery: "none", maxTimeMs: 10_000, maxSteps: 1e9 };
  t.has(await simulate(PAXOS, options), { verdict: "ok", completed: 1 });
  const deaf = withBug(t, FILES, "(on_chunk, base chunk)", "(on_chunk, nothing)");
  t.has(await simulate(deaf, options), { completed: 0 }, "and could not go on without it");
});

/** A client that is not written in AnerisLang. It asks for no acknowledgements, and gives none. */
async function connect(t, ports) {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  t.teardown(() => socket.close());
  const tell = (text) => ports.forEach((port) => socket.send(text, port, "127.0.0.1"));
  let count = 0;
  const call = (key, ...written) =>
    new Promise((resolve) => {
      const command = [`127.0.0.1:${socket.address().port}`, ++count, [key, written]];
      const ask = () => tell(`request ${JSON.stringify(command)}`);
      const timer = setInterval(ask, 500).unref();
      socket.on("message", function hear(bytes) {
        const [number, result] = JSON.parse(/response (.*)/.exec(bytes)[1]);
        if (number !== command[1]) return;
        clearInterval(timer);
        socket.off("message", hear);
        resolve(result);
      });
      ask();
    });
  return { tell, call };
}

t.test("over UDP it serves on when its leader's process is killed", async (t) => {
  const flags = ["--network", freshNetwork(), "--param", "clients=0", "--param", "max_entries=4"];
  const servers = [1, 2, 3].map((n) =>
    startAneris(t, ["run", PAXOS, "--ip", `10.0.0.${n}`, ...flags]),
  );
  const listening = servers.map((server) => server.output(/listens on 127\.0\.0\.1:(\d+)/));
  const ports = (await Promise.all(listening)).map(([, port]) => Number(port));
  const clients = await Promise.all([0, 1, 2].map(() => connect(t, ports)));
  for (const stray of ["", "p1a [9,9]", "decision [1,1]", 'request ["a:1",0]'])
    clients[0].tell(stray);
  const history = [];
  const work = async ({ call }, process) => {
    for (let n = 0; n < 30; n++) {
      if (process === 0 && n === 10) await servers[0].stop("SIGKILL");
      const [f, written] = n % 2 === 0 ? ["put", [`${process}.${n}`]] : ["get", []];
      history.push({ process, type: "invoke", f, key: "k", value: written[0] ?? null });
      const { $value } = await call("k", ...written);
      history.push({ process, type: "ok", f, key: "k", value: written[0] ?? $value });
    }
  };
  await Promise.all(clients.map(work));
  const text = history.map((event) => JSON.stringify(event)).join("\n");
  t.has(await linearize({ text }, { model: "kv" }), { verdict: "ok", operations: 90 });
  t.same(await clients[0].call("other", "x"), { $tag: "Full" }, "three clients and a key fill it");
  t.same(await clients[0].call("other"), { $tag: "Missing" });
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { checkProgram } from "../../dist/lib/index.js";
import { scratch, startAneris } from "../support/command.js";
import { freshNetwork, outsider } from "../support/udp.js";
import {
  edited,
  example,
  printedLines,
  searched,
  simulated,
  verdictOf,
} from "../support/verdicts.js";

const CACHE = example("write-back-cache");
const TWIN = example("broken/write-back-cache");
const SMALL = { addresses: 2, lines: 1, clients: 1, operations: 2 };

/** Starts a process, and gives a function that asks one of its sockets from a new outside one. */
async function startService(t, flags, address) {
  const service = startAneris(t, ["run", CACHE, "--param", "clients=0", ...flags]);
  const [, port] = await service.output(new RegExp(`${address} listens on 127.0.0.1:(\\d+)`));
  return async () => {
    const peer = await outsider(t);
    const send = (body) => peer.send(body, port);
    return { send, ask: async (body) => (send(body), String(await peer.next())) };
  };
}

t.test("it runs on faulty UDP, and stays live under simulated faults", async (t) => {
  const faults = { version: 1, links: [{ drop: 0.1, duplicate: 0.3 }] };
  t.equal((await printedLines(CACHE, { faults, seed: 1 })).length, 20);
  t.equal(await simulated(CACHE, { runs: 30, liveness: true }), "ok");
});

t.test("a search verifies it", async (t) => {
  const result = await checkProgram(CACHE, { params: SMALL, strict: true });
  t.has(result, { verdict: "ok" });
  t.same([result.unreached, result.warnings], [[], []]);
});

t.test("a late write-back is harmless, but not to the twin", async (t) => {
  const writesOnly = edited(CACHE, ["match rand 7 / 2 with", "match 1 with"]);
  const folder = scratch(t, {
    "write-back-cache.anr": writesOnly.text,
    "broken/twin.anr": readFileSync(TWIN, "utf8"),
  });
  const params = { ...SMALL, operations: 5 };
  t.equal(await searched(writesOnly, params), "ok");
  const result = await checkProgram(join(folder, "broken/twin.anr"), { params });
  t.match(verdictOf(result), /^refinement: .* under its abstraction function/);
  t.match(result.story.join("\n"), /10\.0\.0\.1 +receives "\d write .*second copy/);
  t.match(await simulated(TWIN, { runs: 5000, seed: 2 }), /^(refinement|invariant)/);
});

t.test("the twin that repeats requests is caught by the service's spec", async (t) => {
  const caught = /^refinement: not linearizable: .*"service"/;
  t.match(await searched(TWIN, { bug: "repeat", operations: 1 }), caught);
  t.match(await simulated(TWIN, { runs: 1000, params: { bug: "repeat" } }), caught);
});

t.test("each other contract catches a bug of its own", async (t) => {
  for (const [from, to, caught] of [
    ["Map.remove victim !lines", "!lines", /^invariant: .*fixed size/],
    ["Map.add a (dirty v)", "Map.add a (clean v)", /^invariant: .*clean line/],
    ["if line.is_dirty then", "if false then", /^refinement: .*abstraction function/],
    ["if line.is_dirty then", "if true then", /^protocol/],
    ["(fun _ -> dirty v) !lines;\n    ask_memory (Reset v)", "(fun l -> l) !lines", /^invariant/],
  ]) {
    t.match(await searched(edited(CACHE, [from, to]), SMALL), caught, `${from} → ${to}`);
  }
});

t.test("outside programs use it, with main memory in another process", async (t) => {
  const flags = ["--network", freshNetwork(), "--param", "lines=1", "--param", "max_clients=2"];
  await startService(t, [...flags, "--ip", "10.0.0.1"], "10.0.0.1:80");
  const connect = await startService(t, [...flags, "--ip", "10.0.0.2"], "10.0.0.2:80");
  const [a, b, c] = [await connect(), await connect(), await connect()];
  for (const junk of ["", "1 read 8", "1 read -", "\xff", `1 write 0 ${"9".repeat(200)}`]) {
    a.send(junk);
  }
  for (const [client, request, reply] of [
    [a, "1 write 0 5\r\n", "1 ok"],
    [a, "2 swap 7 -6", "2 0"],
    [a, "2 swap 7 -6", "2 0"],
    [a, "2 read 7", "2 refused"],
    [a, "1 write 0 5", "1 refused"],
    [b, "1 read 0", "1 5"],
    [b, "2 read 7", "2 -6"],
    [b, "3 reset 9", "3 ok"],
    [a, "3 read 0", "3 9"],
    [c, "1 read 0", "1 refused"],
  ]) {
    t.equal(await client.ask(request), reply, request);
  }
});

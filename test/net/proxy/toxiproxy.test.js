import dns from "node:dns";
import { syncBuiltinESMExports } from "node:module";
import { setTimeout } from "node:timers/promises";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import t from "tap";
import toxiproxy from "toxiproxy-node-client";
import { createProxy } from "../../../dist/lib/api/proxy.js";
import { FaultModel } from "../../../dist/net/faults/model.js";
import { MAX_PROXIES } from "../../../dist/net/proxy/proxy-group.js";
import { MAX_BODY_BYTES } from "../../../dist/net/proxy/toxiproxy/server.js";
import { MAX_TOXICS } from "../../../dist/net/proxy/toxiproxy/toxic-set.js";
import { createToxic, rulesOf } from "../../../dist/net/proxy/toxiproxy/toxics.js";
import { SeededRandom } from "../../../dist/net/random/seeded-random.js";
import { peer, trio } from "./peers.js";

const portOf = ({ listen }) => listen.split(":")[1];

/** A trio with the API on; `call("GET /proxies")` gives the status and the body. */
async function served(t, options) {
  const parts = await trio(t, { api: 0, name: "p", ...options });
  const call = (line, body, headers) =>
    new Promise((resolve, reject) => {
      const [method, path] = line.split(" ");
      request(parts.proxy.api + path, { method, headers }, async (response) => {
        const status = response.statusCode;
        resolve([status, status === 204 ? response.resume() && null : await json(response)]);
      })
        .on("error", reject)
        .end(typeof body === "string" ? body : JSON.stringify(body));
    });
  return { ...parts, call };
}

t.test("toxiproxy-node-client drives it", async (t) => {
  const group = await createProxy({ api: 0 });
  t.teardown(() => group.close());
  t.match(group.api, /^http:\/\/127\.0\.0\.1:/);
  const [server, client] = [await peer(t, { echo: true }), await peer(t)];
  const api = new toxiproxy.Toxiproxy(group.api);
  t.match(await api.getVersion(), /\d+\.\d+\.\d+/);

  const fields = { name: "echo", listen: "localhost:0", upstream: server.address };
  const proxy = await api.createProxy(fields);
  const roundTripMs = async () => {
    const started = performance.now();
    await client.ask("ping", portOf(proxy));
    return performance.now() - started;
  };
  const toxic = await proxy.addToxic({ type: "latency", attributes: { latency: 40 } });
  t.match(toxic, { name: "latency_downstream", stream: "downstream", toxicity: 1 });
  t.ok((await roundTripMs()) >= 40);
  await toxic.update({ attributes: { latency: 80 } });
  t.same((await proxy.getToxic(toxic.name)).attributes, { latency: 80, jitter: 0 });
  t.ok((await roundTripMs()) >= 80);
  await toxic.remove();
  await roundTripMs();
  t.match(group.stats()[0].total, { delivered: 6, delayed: 2 });

  t.equal((await proxy.update({ ...proxy.toJson(), enabled: false })).enabled, false);
  await proxy.addToxic({ type: "timeout", attributes: { timeout: 0 } });
  await api.reset();
  t.match(await api.get("echo"), { enabled: true, listen: proxy.listen });
  await roundTripMs();

  const { other } = await api.populate([fields, { ...fields, name: "other" }]);
  t.equal(String(await client.ask("hello", portOf(other))), "hello");
  await proxy.remove();
  t.same(Object.keys(await api.getAll()), ["other"]);
});

t.test("statuses and error bodies", async (t) => {
  const { call, server, proxy } = await served(t);
  const upstream = server.address;
  const steps = [
    ["POST /proxies", { name: "a/b", upstream }, 201, { name: "a/b", enabled: true, toxics: [] }],
    ["POST /proxies", { name: "a/b", upstream }, 409, "proxy already exists"],
    ["POST /proxies", { name: "c", upstream, listen: proxy.listen }, 409, /port is in use/],
    ["POST /proxies", { upstream }, 400, "missing required field: name"],
    ["POST /proxies", { name: "c" }, 400, "missing required field: upstream"],
    ["POST /proxies", { name: "c", upstream: "x" }, 400, /upstream address/],
    ["POST /proxies", { name: "n".repeat(257), upstream }, 400, /256 characters/],
    ["POST /proxies", "{", 400, /bad request body/],
    ["POST /populate", [{ name: "c", upstream }, {}], 400, /name/],
    ["GET /proxies/c", undefined, 404, "proxy not found"],
    ["GET /proxies/__proto__/toxics", undefined, 404, "proxy not found"],
    ["PATCH /proxies/a%2Fb", { listen: proxy.listen }, 409, /port is in use/],
    ["GET /proxies/a%2Fb", undefined, 200, { enabled: true }],
    ["PATCH /proxies/a%2Fb", { enabled: false }, 200, { enabled: false, upstream }],
    ["DELETE /proxies/a%2Fb", undefined, 204, null],
    ["POST /proxies/p/toxics", { name: "t", type: "latency" }, 200, { attributes: { jitter: 0 } }],
    ["POST /proxies/p/toxics", { name: "t", type: "reorder" }, 409, "toxic already exists"],
    ["POST /proxies/p/toxics", { type: "slicer" }, 400, /only for TCP/],
    ["POST /proxies/p/toxics", { type: "constructor" }, 400, /invalid toxic type/],
    ["POST /proxies/p/toxics", { type: "latency", stream: "up" }, 400, /stream was invalid/],
    ["PATCH /proxies/p/toxics/t", { toxicity: 2 }, 400, /toxicity must be <= 1/],
    ["PATCH /proxies/p/toxics/t", { attributes: { latency: -1 } }, 400, /whole number from 0/],
    ["PATCH /proxies/p/toxics/t", { attributes: { lateny: 1 } }, 400, /no attribute "lateny"/],
    ["PATCH /proxies/p/toxics/t", { toxicity: 0.5 }, 200, { toxicity: 0.5 }],
    ["POST /populate", [{ name: "p", upstream }], 201, { proxies: [{ toxics: [{ name: "t" }] }] }],
    ["GET /proxies/p/toxics", undefined, 200, [{ name: "t", toxicity: 0.5 }]],
    ["DELETE /proxies/p/toxics/t", undefined, 204, null],
    ["GET /proxies/p/toxics/t", undefined, 404, "toxic not found"],
    ["POST /reset", undefined, 204, null],
    ["GET /stats", undefined, 200, { proxies: [{ name: "p" }] }],
    ["GET /proxies/p/stats", undefined, 200, { total: { received: 0 } }],
    ["GET /reset", undefined, 405, "method not allowed"],
    ["GET /nothing", undefined, 404, "route not found"],
    ["GET /proxies/%", undefined, 400, /escape/],
  ];
  for (const [line, body, status, expected] of steps) {
    const reply = status < 400 ? expected : { error: expected, status };
    t.match(await call(line, body), [status, reply], `${line} gives ${status}`);
  }
});

t.test("of simultaneous creations, one wins", async (t) => {
  const { call, server } = await served(t);
  const create = () => call("POST /proxies", { name: "q", upstream: server.address });
  const replies = await Promise.all([create(), create(), create()]);
  t.same(replies.map(([status]) => status).sort(), [201, 409, 409]);
});

t.test("a toxic acts on its own stream", async (t) => {
  const { call, server, client, pump } = await served(t);
  await call("POST /proxies/p/toxics", { type: "duplicate", stream: "upstream" });
  await call("POST /proxies/p/toxics", { type: "timeout" });
  await pump(10);
  t.same([server.got.length, client.got.length], [20, 0]);
});

t.test("toxics give the faults that their attributes say", async (t) => {
  const fates = (type, attributes, toxicity) => {
    const rules = rulesOf(createToxic({ type, attributes, toxicity }));
    const model = new FaultModel({ rules, cuts: [] }, new SeededRandom(1));
    const end = { ip: "x", port: 1, role: "client" };
    return Array.from({ length: 20_000 }, () => model.decide(end, end, 500, 0));
  };
  const delays = (...toxic) => fates(...toxic).map(({ copies }) => copies[0]?.delayMs);
  const span = (list) => [Math.min(...list), Math.max(...list)].map(Math.round);
  const share = (list, holds) => Number((list.filter(holds).length / list.length).toFixed(1));
  t.same(span(delays("latency", { latency: 100, jitter: 20 })), [80, 120]);
  t.same(span(delays("reorder", { window: 10 })), [5, 10]);
  t.equal(share(delays("latency", { latency: 1 }, 0.3), Boolean), 0.3);
  t.same(delays("bandwidth", { rate: 10 }).slice(0, 3), [50, 100, 150]);
  t.equal(delays("bandwidth", { rate: 10 }).filter(Boolean).length, 201);
  for (const [correlation, again] of [
    [0, 0.2],
    [0.5, 0.6],
  ]) {
    const lost = fates("packet_loss", { loss_rate: 0.2, correlation }).map((fate) => fate.dropped);
    t.equal(share(lost, Boolean), 0.2);
    t.equal(
      share(
        lost.filter((_, n) => lost[n - 1]),
        Boolean,
      ),
      again,
    );
  }
  t.ok(fates("packet_loss", { loss_rate: 1, correlation: 1 }).every((fate) => fate.dropped));
});

t.test("requests from browsers are refused, and change nothing", async (t) => {
  const { call } = await served(t, { apiHosts: ["toxiproxy"] });
  const refused = [
    { Origin: "http://localhost" },
    { Origin: "null" },
    { "Sec-Fetch-Site": "cross-site" },
    { Host: "example.test:8474" },
    { Host: "127.0.0.1.example.test" },
    { Host: "192.0.2.1" },
  ];
  for (const headers of refused) {
    t.match(await call("DELETE /proxies/p", undefined, headers), [403, { status: 403 }]);
  }
  for (const Host of ["localhost:8474", "[::1]:1", "Toxiproxy"]) {
    t.match(await call("GET /proxies/p", undefined, { Host }), [200]);
  }
});

t.test("bodies, toxics and proxies are bounded", async (t) => {
  const { call, server } = await served(t);
  t.match(await call("POST /populate", "[]".padEnd(MAX_BODY_BYTES)), [201]);
  for (const headers of [{}, { "Transfer-Encoding": "chunked" }]) {
    t.match(await call("POST /populate", "[]".padEnd(MAX_BODY_BYTES + 1), headers), [413]);
  }
  const addToxic = (n) => call("POST /proxies/p/toxics", { name: `${n}`, type: "latency" });
  for (let n = 0; n < MAX_TOXICS; n++) await addToxic(n);
  t.match(await addToxic("more"), [400, { error: /limit is 64/ }]);
  const entry = (_, n) => ({ name: `${n}`, upstream: server.address, enabled: false });
  const list = Array.from({ length: MAX_PROXIES }, entry);
  t.match(await call("POST /populate", list), [400, { error: /limit is 256/ }]);
});

t.test("bodies are read as Toxiproxy reads them", async (t) => {
  const warnings = [];
  const { call } = await served(t, { onWarning: (message) => warnings.push(message) });
  const fields = {
    Name: "q",
    LISTEN: "127.0.0.1:0",
    upstream: "localhost:9",
    enabled: null,
    colour: "red",
  };
  const [status, created] = await call("POST /proxies", fields);
  t.has([status, created], [201, { name: "q", upstream: "localhost:9", enabled: true }]);
  t.same(warnings, ['the field "colour" is ignored']);
  await call("POST /proxies/q", { enabled: false });
  const again = await call("POST /populate", [
    { name: "q", listen: created.listen, upstream: "localhost:9" },
  ]);
  t.has(again, [201, { proxies: [{ enabled: false }] }], "a matching proxy is left alone");
});

t.test("an upstream may resolve later", async (t) => {
  const lookup = dns.promises.lookup;
  let isKnown = false;
  dns.promises.lookup = (name, options) =>
    name !== "later.invalid" || isKnown
      ? lookup(name.replace("later.invalid", "127.0.0.1"), options)
      : Promise.reject(new Error("unknown"));
  syncBuiltinESMExports();
  t.teardown(() => ((dns.promises.lookup = lookup), syncBuiltinESMExports()));
  const { call } = await served(t);
  const [server, client] = [await peer(t, { echo: true }), await peer(t)];
  const upstream = server.address.replace("127.0.0.1", "later.invalid");
  const [status, created] = await call("POST /proxies", { name: "q", upstream });
  t.has([status, created], [201, { upstream }]);
  isKnown = true;
  while (!(await call("GET /proxies/q/stats"))[1].upstream.startsWith("127.")) await setTimeout(50);
  await client.ask("ping", portOf(created));
});

import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { CLUSTER_SCHEMA } from "../../../dist/net/addresses/cluster.js";
import { aneris, bin, launch, root, scratch, startAneris } from "../../support/command.js";
import { freePorts, SOCKETS } from "../../support/udp.js";

const clusterFile = (t, content) =>
  join(
    scratch(t, { "cluster.json": typeof content === "string" ? content : JSON.stringify(content) }),
    "cluster.json",
  );

t.test("a cluster file maps addresses and gives parameters", async (t) => {
  const [a, b] = await freePorts(2);
  const cluster = clusterFile(t, {
    version: 1,
    addresses: { "server:80": `localhost:${a}`, "client:80": `127.0.0.1:${b}` },
    parameters: { word: "hi", count: 1, flags: [true] },
  });
  const text = `${SOCKETS} start "server" { echo (bound 80) };
    start "client" { let s = bound 80 in sendto s (param "word" "") ("server", 80);
      print (receivefrom s, param "count" 0, param "flags" [false]) };
    wait_for "client"`;
  const node = (ip) => ["run", "-e", text, "--cluster", cluster, "--ip", ip];
  await startAneris(t, node("server")).output(
    new RegExp(`net host[^]*server:80 listens on 127.0.0.1:${a}`),
  );
  const { stdout } = await aneris([...node("client"), "--param", "count=2"]);
  t.equal(stdout, '(Some ("hi", ("server", 80)), 2, [true])\n');
});

t.test("a bad cluster file is refused before anything runs", async (t) => {
  const cases = [
    ['{\n  "version": 1, // no\n}', /not valid JSON[^]*cluster\.json:2:17/],
    ['{\n  "version": NaN\n}', /not valid JSON: Unexpected token 'N'\n.*cluster\.json:2:14/],
    [{}, /required property 'version'/],
    [{ version: 2 }, /\/version must be equal to constant: 1/],
    [{ version: 1, nodes: {} }, /unknown property "nodes"/],
    [{ version: 1, parameters: { x: 1.5 } }, /\/parameters\/x must be/],
    [
      { version: 1, addresses: { "a:80": "127.0.0.1" } },
      /only one of a:80 and 127\.0\.0\.1 has a port/,
    ],
    [{ version: 1, addresses: { "a:80": "127.0.0.1:99999" } }, /port from 1 to 65535/],
    [{ version: 1, addresses: { a: "127.0.0.1", b: "localhost" } }, /could not be told apart/],
  ];
  for (const [content, stderr] of cases) {
    const end = await aneris(["run", "-e", "print 1", "--cluster", clusterFile(t, content)]);
    t.match(end, { status: 2, stdout: /^$/, stderr });
  }
});

t.test("the published schema is the one in use", async (t) => {
  t.same(JSON.parse(readFileSync(join(root, "schemas/cluster.schema.json"))), CLUSTER_SCHEMA);
});

const ip = (...args) => execFileSync("ip", args, { encoding: "utf8" });
const probe = `aneris-probe-${process.pid}`;
const isPrivileged = spawnSync("ip", ["netns", "add", probe]).status === 0;
if (isPrivileged) ip("netns", "delete", probe);
const skip = !isPrivileged && "making network namespaces needs root and iproute2";

t.test("between two network namespaces", { skip }, async (t) => {
  const [left, right] = ["left", "right"].map((side) => `aneris-${side}-${process.pid}`);
  for (const name of [left, right]) {
    ip("netns", "add", name);
    t.teardown(() => ip("netns", "delete", name));
    ip("-n", name, "link", "set", "lo", "up");
  }
  ip("-n", left, "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", right);
  for (const [name, address] of [
    [left, "10.0.0.1/24"],
    [right, "10.0.0.2/24"],
  ]) {
    ip("-n", name, "address", "add", address, "dev", "wire");
    ip("-n", name, "link", "set", "wire", "up");
  }
  const inside = (name, ...args) =>
    launch("ip", ["netns", "exec", name, process.execPath, bin, "run", ...args]);
  const server = inside(
    left,
    "examples/echo.anr",
    "--ip",
    "10.0.0.1",
    "--net",
    "host",
    "--verbose",
  );
  t.teardown(() => server.stop());
  await server.output(/10\.0\.0\.1:80 listens on 10\.0\.0\.1:80/);

  const client = (...flags) =>
    inside(right, "examples/echo.anr", "--ip", "10.0.0.2", ...flags).done;
  t.match(await client("--net", "local", "--timeout", "700ms"), { status: 3 });
  t.notMatch(server.seen.stderr, "receive", "under --net local nothing reaches the wire");
  t.match(await client("--net", "host"), { status: 0, stdout: "echo hello\n" });
  t.match(
    await client(),
    { status: 0, stderr: /^net host/ },
    "host is the default for an own address",
  );

  t.match(await inside(right, "examples/echo.anr", "--ip", "10.0.0.1", "--net", "host").done, {
    status: 2,
    stderr: /10\.0\.0\.1:80: this machine has no such address[^]*--net local/,
  });
  t.match(await inside(left, "examples/echo.anr", "--ip", "10.0.0.1").done, {
    status: 2,
    stderr: /the port is in use/,
  });
  ip("-n", right, "address", "add", "10.0.0.7/32", "dev", "lo");
  t.match(
    await inside(right, "-e", `${SOCKETS} bound 1; ()`, "--ip", "10.0.0.7").done,
    { status: 0, stderr: /^net host/ },
    "an address is the machine's own on whichever interface it is",
  );
  const lost = `${SOCKETS} let s = bound 1 in
    List.iter (fun ip -> sendto s "x" (ip, 9); sleep 5) ["10.0.0.1"; "10.9.9.9"; "no name"; "::1"]; "alive"`;
  t.match(await inside(right, "-e", lost, "--ip", "10.0.0.2").done, {
    status: 0,
    stdout: '"alive"\n',
    stderr: /2 dropped \(the system would not send it/,
  });
});

import { spawnSync } from "node:child_process";
import t from "tap";
import { peer } from "../../net/proxy/peers.js";
import { aneris, bin, launch, scratch, startAneris } from "../../support/command.js";

const posix = { skip: process.platform === "win32" && "Windows has no such signals or limits" };
const LISTENING = /listening on 127\.0\.0\.1:(\d+),/;

async function startProxy(t, upstream, ...flags) {
  const running = startAneris(t, [
    "proxy",
    "--listen",
    "127.0.0.1:0",
    "--upstream",
    upstream,
    ...flags,
  ]);
  return { ...running, port: (await running.output(LISTENING))[1] };
}

t.test("prints the counts on request and on exit", posix, async (t) => {
  const [server, client] = [await peer(t, { echo: true }), await peer(t)];
  const proxy = await startProxy(t, server.address, "--delay", "1ms", "--seed", "3");
  await client.ask("one", proxy.port);
  proxy.child.kill("SIGUSR2");
  await proxy.output(/total +2 +2 +0 +0 +2\n/);
  await client.ask("two", proxy.port);
  const { status, stdout, stderr } = await proxy.stop("SIGINT");
  t.same([status, stdout], [0, ""]);
  t.match(stderr, /^seed 3\n/);
  t.match(stderr, new RegExp(`${client.address} -> ${server.address} +2 +2 +0 +0 +2\n`));
});

t.test("--api works alone, and --json prints one object", async (t) => {
  const end = await aneris(["proxy", "--api", "0", "--seed", "1", "--timeout", "10ms", "--json"]);
  t.match(end, { status: 0, stderr: /Toxiproxy API on http:\/\/127\.0\.0\.1:\d+/ });
  t.same(JSON.parse(end.stdout), { seed: 1, proxies: [] });
});

t.test("a disabled proxy is not said to listen", async (t) => {
  const upstream = (await peer(t)).address;
  const proxies = [{ name: "off", listen: "127.0.0.1:0", upstream, enabled: false }];
  const cwd = scratch(t, { "proxies.json": JSON.stringify(proxies) });
  const end = await aneris(["proxy", "--config", "proxies.json", "--timeout", "10ms", "--json"], {
    cwd,
  });
  t.match(end, { status: 0, stderr: /^off is disabled/m });
  t.notMatch(end.stderr, /listening on/);
  t.has(JSON.parse(end.stdout).proxies, [{ name: "off", enabled: false }]);
});

t.test("bad usage gives status 2", async (t) => {
  t.match(await aneris(["proxy", "--listen", "0"]), { status: 2, stderr: /needs --upstream/ });
  const crash = await aneris(["proxy", "--api", "0", "--crash", "0.01"]);
  t.match(crash, { status: 2, stderr: /only in simulation/ });
});

t.test("new clients are still served when descriptors run out", posix, async (t) => {
  const server = await peer(t, { echo: true });
  const words = [process.execPath, bin, "proxy", "--upstream", server.address, "--json"];
  const proxy = launch("sh", ["-c", 'ulimit -n 64 && exec "$@"', "sh", ...words]);
  t.teardown(() => proxy.stop("SIGKILL"));
  const [, port] = await proxy.output(LISTENING);
  for (let n = 0; n < 100; n++) await (await peer(t)).ask("hello", port);
  const [stats] = JSON.parse((await proxy.stop()).stdout).proxies;
  t.match(stats, { errors: 0, total: { delivered: 200 } });
  t.ok(stats.evicted > 0);
});

const missing = ["dig", "dnsmasq"].find((tool) => spawnSync(tool, ["-v"]).error);

/** `dnsmasq` cannot choose its own port, so this tries free ones until it gets one. */
async function startDnsmasq(t, triesLeft = 5) {
  const { port, address, socket } = await peer(t);
  await socket.close();
  const dnsmasq = launch("dnsmasq", [
    ...["--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--bind-interfaces"],
    ...["--listen-address=127.0.0.1", `--port=${port}`, "--host-record=demo.test,192.0.2.7"],
  ]);
  t.teardown(() => dnsmasq.stop("SIGKILL"));
  return dnsmasq.output(/started, version/).then(
    () => address,
    (error) => (triesLeft > 0 ? startDnsmasq(t, triesLeft - 1) : Promise.reject(error)),
  );
}

t.test("dig and dnsmasq", { skip: missing && `${missing} is not installed` }, async (t) => {
  const upstream = await startDnsmasq(t);
  const dig = async (faults, ...options) => {
    const proxy = await startProxy(t, upstream, "--json", ...faults.split(" "));
    const words = ["-r", "@127.0.0.1", "-p", proxy.port, "+notcp", "+tries=1", ...options];
    const end = await launch("dig", [...words, "demo.test"]).done;
    return { ...end, ...JSON.parse((await proxy.stop()).stdout).proxies[0] };
  };
  const slow = await dig("--delay 100ms --duplicate 1", "+time=20");
  t.match(slow, { status: 0, stdout: /IN\s+A\s+192\.0\.2\.7/, links: [{ delivered: 2 }] });
  t.ok(Number(/Query time: (\d+)/.exec(slow.stdout)[1]) >= 190);
  const cut = await dig("--partition upstream", "+time=1");
  t.match(cut, { status: 9, total: { delivered: 0 } });
});

import t from "tap";
import { SeededRandom } from "../../../dist/net/random/seeded-random.js";
import { MAX_EXPORTS } from "../../../dist/net/remote/calls/exports.js";
import { MAX_PEERS } from "../../../dist/net/remote/transport/endpoint.js";
import { MAX_RETRY_MS } from "../../../dist/net/remote/transport/pacing.js";
import { PacketWriter, parsePacket } from "../../../dist/net/remote/transport/packet.js";
import { World } from "./processes.js";

const KEY = "a key of sixteen bytes or more";
const COUNTER = `
  let count = ref 0
  let bump@"server" () = count <- !count + 1; print !count; !count
  ;; if self () <> "server" then (print (bump ()); sleep 1000; print (bump ()))`;

function pair(text, keys = []) {
  const world = new World();
  return {
    world,
    server: world.start("server", text, keys[0]),
    client: world.start("client", text, keys[1]),
  };
}

t.test("a small call is one datagram of at most 48 bytes each way", async (t) => {
  const { world, client } = pair(`
    let next@"server" n = n + 1
    let rec loop n = if n < 20000 then loop (next n) else n ;; if self () = "client" then print (loop 0)`);
  world.fate = () => [0.01];
  world.runFor(2000);
  t.same(client.lines, ["20000"]);
  t.equal(
    world.wire
      .filter(({ atMs }) => atMs < client.machine.environment.now())
      .filter(({ body }) => parsePacket(body).type === "ack").length,
    0,
  );
  t.ok(world.wire.slice(0, 40_003).every(({ body }) => body.length <= 48));
  t.equal(parsePacket(world.wire[40_002].body).segment.seq, 19_999, "after three greetings");
});

t.test("the server outlives its main thread and its clients; a client does not", async (t) => {
  const { world, server, client } = pair(COUNTER);
  world.runFor(5000);
  const second = world.start("client", COUNTER);
  world.runFor(5000);
  t.same(
    [client.lines, second.lines],
    [
      ["1", "2"],
      ["3", "4"],
    ],
  );
  t.same([server.isStopped, client.isStopped, server.warnings], [false, true, []]);
});

t.test("a call to a dead node backs off, says so, and goes through when it comes up", async (t) => {
  const world = new World();
  const client = world.start("client", COUNTER);
  world.runFor(3_600_000);
  const gaps = world.wire.slice(1).map(({ atMs }, index) => atMs - world.wire[index].atMs);
  t.ok(gaps[0] < 100 && gaps.length < 200 && Math.round(gaps.at(-1)) === MAX_RETRY_MS);
  t.match(client.warnings[0], "server does not answer");
  world.start("server", COUNTER);
  world.runFor(MAX_RETRY_MS + 2000);
  t.same(client.lines, ["1", "2"]);
});

t.test("calls given up on take no room while the callee is away", async (t) => {
  const world = new World();
  const client = world.start(
    "client",
    'List.init 500 (fun _ -> Remote.within 5 "server" self); Remote.serve ()',
  );
  world.runFor(10_000);
  t.ok(client.machine.root.cells.size < 5);
});

t.test("a node that restarted without its state is not trusted", async (t) => {
  const { world, client } = pair(COUNTER);
  world.runFor(500);
  const reborn = world.start("server", COUNTER);
  world.runFor(5000);
  t.match(client.error, { kind: "stuck", message: "server has restarted without its state" });
  t.same(reborn.lines, []);
});

t.test("callbacks reach a client that has restarted", async (t) => {
  const text = 'if self () = "client" then print (((1 @ "client") + 1) @ "server")';
  const { world } = pair(text);
  world.runFor(500);
  const second = world.start("client", text);
  world.runFor(500);
  t.same(second.lines, ["2"]);
});

t.test("another program is refused, and both ends say why", async (t) => {
  const world = new World();
  const [server, client] = [world.start("server", COUNTER), world.start("client", `${COUNTER} `)];
  world.runFor(5000);
  t.match(client.error, { kind: "config", message: "server runs a different program" });
  t.match(server.warnings, ["runs a different program"]);
  t.same(server.lines, []);
});

t.test("without the key, nothing runs and nothing is answered", async (t) => {
  for (const key of [undefined, `${KEY}!`]) {
    const { world, server } = pair(COUNTER, [KEY, key]);
    world.runFor(5000);
    t.same(server.lines, []);
    t.match(server.warnings, ["not signed with this node's key"]);
    t.notOk(world.wire.some(({ src }) => src.ip === "server"));
  }
});

t.test("replays do nothing, whoever has restarted since", async (t) => {
  const { world, server } = pair(COUNTER, [KEY, KEY]);
  const replay = (change = (datagram) => datagram) => {
    for (const datagram of world.wire.slice(0, 200)) {
      world.inject(change(datagram));
      world.runFor(5);
    }
  };
  world.runFor(1500);
  replay();
  replay((datagram) => ({ ...datagram, src: { ip: "other", port: 0 } }));
  const second = world.start("client", COUNTER, KEY);
  world.runFor(100);
  replay();
  world.runFor(2000);
  t.same(
    [server.lines, second.lines],
    [
      ["1", "2", "3", "4"],
      ["3", "4"],
    ],
  );
  const reborn = world.start("server", COUNTER, KEY);
  replay();
  replay();
  t.same(reborn.lines, []);
});

t.test("no datagram crashes a node", async (t) => {
  const random = new SeededRandom(4);
  const text = `
    let work x = let twice f = f (f x) in twice (fun y -> { a = y; b = Some (ref y) })
    let rec loop n = (work n) @ "server"; loop (n + 1) ;; if self () = "client" then loop 0`;
  const { world, server } = pair(text);
  world.runFor(30);
  world.kill("client");
  world.runFor(30);
  const genuine = world.wire.filter(({ dst }) => dst.ip === "server");
  const last = parsePacket(genuine.findLast(({ body }) => parsePacket(body).segment).body);
  const mutate = (bytes) => {
    const buffer = Buffer.from(bytes, "latin1");
    for (let edits = 1 + random.below(3); edits > 0; edits--)
      buffer[random.below(buffer.length)] = random.below(random.chance(0.7) ? 24 : 256);
    return buffer.toString(
      "latin1",
      0,
      random.chance(0.9) ? undefined : random.below(buffer.length),
    );
  };
  const threadsBefore = server.machine.root.nextThreadId;
  // First in order and well framed, so that the bytes reach the decoder; then anything.
  for (let seq = last.segment.seq + 1; seq < 6000; seq++) {
    const segment = { seq, bytes: mutate(last.segment.bytes), isLast: random.chance(0.95) };
    world.inject({ ...genuine[0], body: new PacketWriter().format({ ...last, segment }) });
    world.runFor(0.01);
  }
  for (let round = 0; round < 6000; round++) {
    world.inject({ ...genuine[0], body: mutate(genuine[random.below(genuine.length)].body) });
    world.runFor(0.01);
  }
  t.ok(server.machine.root.nextThreadId > threadsBefore + 100, "some mutants ran");
  const next = world.start("client", text);
  world.runFor(100);
  t.same([server.error, next.error, server.isStopped], [undefined, undefined, false]);
});

t.test("the peers that a node remembers are bounded", async (t) => {
  const { world, server } = pair(COUNTER);
  world.runFor(1);
  const [greeting] = world.wire;
  world.fate = () => [];
  for (let peer = 0; peer <= MAX_PEERS; peer++)
    world.inject({ ...greeting, src: { ip: `${peer}`, port: 0 } });
  t.match(server.warnings, [`already has ${MAX_PEERS} peers`]);
});

t.test("a chain of tail calls takes bounded space on every node", async (t) => {
  const text = `
    let rec hop n = if n = 0 then self () else (hop (n - 1)) @ i2s (n rem 3)
    ;; if self () = "0" then print (hop 5000)`;
  const world = new World();
  const processes = ["2", "1", "0"].map((ip) => world.start(ip, text));
  let most = 0;
  world.runFor(20_000, () => {
    for (const { root } of processes.map(({ machine }) => machine)) {
      most = Math.max(
        most,
        [...root.threads].reduce((sum, each) => sum + each.stackWords, root.cells.size),
      );
    }
  });
  t.same(processes[2].lines, ["1"]);
  t.ok(most < 25, `${most} words and cells`);
});

t.test("the handles that have gone unused the longest are released", async (t) => {
  const { world, client } = pair(`
    let rec flood n kept = if n > 0 then (
      (List.init 20000 ref) @ "server"; (!kept) @ "server"; flood (n - 1) kept)
    ;; if self () = "client" then (
      let (old, kept) = (ref 1, ref 2) @ "server" in
      flood ${Math.ceil(MAX_EXPORTS / 20000)} kept; print ((!kept) @ "server"); (!old) @ "server")`);
  world.runFor(10_000);
  t.same(client.lines, ["2"]);
  t.match(client.error, { message: "no longer has it" });
  t.ok(world.processes.get("server").machine.root.cells.size < MAX_EXPORTS);
});

t.test("a call waits for the top-level values that it uses, and for no others", async (t) => {
  const { world, client } = pair(`
    let _ = if self () = "server" then sleep 1000
    let late = self ()
    let uses_late () = late
    ;; if self () = "client" then (1 @ "server"; print (now () < 100); print ((uses_late ()) @ "server"))`);
  world.runFor(2000);
  t.same(client.lines, ["true", "server"]);
});

t.test("a top level that every process runs makes each call once", async (t) => {
  const text = `
    start "a" { () } ;;
    let count = (print "made"; ref 0) @ "a"
    let bump@"a" () = count <- !count + 1; !count
    let firsts = List.map bump [(); ()]
    ;; start "b" { print (firsts, bump ()) }; start "c" { sleep 500; print (firsts, bump ()) }`;
  const world = new World();
  const [b, a] = [world.start("b", text), world.start("a", text)];
  world.runFor(300);
  const c = world.start("c", text);
  world.runFor(2000);
  t.same([a.lines, b.lines, c.lines], [["made"], ["([1; 2], 3)"], ["([1; 2], 4)"]]);
});

t.test("such calls are bounded, since their answers are kept", async (t) => {
  const world = new World();
  const a = world.start(
    "a",
    'start "a" { () } ;; let rec loop n = (if n > 99998 then print n) @ "a"; loop (n + 1) ;; loop 1',
  );
  world.runFor(2000);
  t.same(a.lines, ["99999", "100000"]);
  t.match(a.error, { message: "at most 100000 remote calls" });
});

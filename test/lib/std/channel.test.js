import t from "tap";
import { execute } from "../../support/engine.js";
import { table } from "./table.js";

const PRELUDE = `
let (a, b, c) = (("127.0.0.1", 1), ("127.0.0.1", 2), ("127.0.0.1", 3))
let numbers count = List.init count i2s
let send_all channel peer = List.iter (fun body -> Channel.send channel body peer)
let bodies channel count =
  List.init count (fun _ -> let Message (body, _) = Channel.receive channel in body)
`;

/** Drops, duplicates and reorders. */
const hostile = (_, random) =>
  [0.7, 0.2].filter((chance) => random.chance(chance)).map(() => random.below(80));

/** Runs a program, which must end by itself; gives its result and the datagrams it sent. */
function run(program, { network = () => [1], ...options } = {}) {
  const sent = [];
  const { status, error, shown, slices } = execute(`${PRELUDE}${program}`, {
    maxSlices: 2_000_000,
    network: (datagram, random) => (sent.push(datagram), network(datagram, random)),
    ...options,
  });
  if (status !== "complete") throw error ?? new Error(`the run is ${status}`);
  return { shown, sent, slices };
}

const dataIn = (sent) => sent.filter(({ body }) => body.startsWith("ch1 data"));

t.test(
  "ordered and exactly once, both ways and from two peers, on a hostile network",
  async (t) => {
    const program = (count) => `
    let options = { Channel.defaults with window = 8; capacity = 4 }
    let server = Channel.create_with options c
    let rec echo () =
      match Channel.receive server with
      | Message (body, peer) => Channel.send server body peer; echo ()
      | Closed => ()
      end
    let client address () =
      let channel = Channel.create_with options address in
      fork { send_all channel c (numbers ${count}) };
      assert (bodies channel ${count} = numbers ${count});
      assert (Channel.flush channel);
      assert (Channel.receive_within channel 3000 = None);
      Channel.close channel
    let first = ref false;;
    fork { echo () };
    fork { assert (client a ()); first := true };
    assert (client b ());
    while not !first do sleep 100 done;
    Channel.close server`;
    for (let seed = 0; seed < 12; seed++) {
      const preempt = seed < 2;
      t.equal(run(program(preempt ? 10 : 60), { network: hostile, seed, preempt }).shown, "true");
    }
  },
);

t.test("a good network carries each message once, and an idle channel is silent", async (t) => {
  const program = (idleMs) => `
    let (x, y) = (Channel.create a, Channel.create b);;
    send_all x b (numbers 200); bodies y 200; sleep ${idleMs}; (Channel.close x, Channel.close y)`;
  const [brief, long] = [run(program(1000)), run(program(1_000_000))];
  t.equal(dataIn(brief.sent).length, 200);
  t.same([long.sent.length, long.slices], [brief.sent.length, brief.slices]);
});

t.test("a silent peer gets backoff, and close gives up on it", async (t) => {
  const { shown, sent } = run(`let x = Channel.create a;;
    Channel.send x "anyone?" b; let closed = Channel.close x in (closed, now () / 1000)`);
  t.equal(shown, "(false, 10)");
  t.ok(sent.length > 10 && sent.length < 20, `${sent.length} datagrams`);
});

t.test("a reader that does not read holds the sender back", async (t) => {
  const { shown } = run(`
    let options = { Channel.defaults with window = 4; capacity = 10 }
    let (x, y) = (Channel.create_with options a, Channel.create_with options b)
    let accepted = ref 0;;
    fork { List.iter (fun body -> Channel.send x body b; accepted := !accepted + 1) (numbers 100) };
    sleep 20000;
    let (stalled, resumed_ms) = (!accepted, now ()) in
    assert (bodies y 100 = numbers 100 && now () - resumed_ms < 200);
    Channel.close x; Channel.close y; stalled`);
  t.equal(shown, "14");
});

t.test("stray, damaged and replayed datagrams change nothing", async (t) => {
  const program = (strays) => `
    let with_id id = Channel.create_with { Channel.defaults with incarnation = id }
    let (x, y, stray) = (with_id 1 a, with_id 2 b, socket ());;
    socketbind stray c;
    send_all x b ["1"];
    List.iter (fun text -> sendto stray text a; sendto stray text b) [${strays.map((text) => JSON.stringify(text)).join("; ")}];
    send_all x b ["2"];
    let got = bodies y 2 in
    let extra = (Channel.receive_within y 500, Channel.receive_within x 500) in
    (got, extra, Channel.close x, Channel.close y)`;
  const genuine = run(program([])).sent.map(({ body }) => body);
  const truncated = genuine.flatMap((body) => [...body].map((_, at) => body.slice(0, at)));
  const strays = [...new Set([...genuine, ...truncated])].filter(
    (text) => !/^ch1 data( \d+){6} /.test(text),
  );
  strays.push("ch1 data 1 0 9 1 0 0 x", "ch1 data 1 0 2 1 -1 0 x", "ch1 what 1 1 1 1 1 1 ", "é");
  const { shown } = run(program(strays));
  t.equal(shown, '(["1"; "2"], (None, None), true, true)');
});

/** A socket cannot be bound twice, so the port 3 takes over the traffic of the port 2. */
function restartAfter(marker) {
  let hasRestarted = false;
  return (datagram) => {
    hasRestarted ||= datagram.body === marker;
    if (!hasRestarted || datagram.src.port === datagram.dst.port) return [1];
    if (datagram.src.port === 2) return [];
    if (datagram.dst.port === 2) datagram.dst = { ...datagram.dst, port: 3 };
    if (datagram.src.port === 3) datagram.src = { ...datagram.src, port: 2 };
    return [1];
  };
}

t.test("a restarted peer is noticed, once", async (t) => {
  for (const incarnation of [0, 7]) {
    const afterRestart = (steps) =>
      run(
        `let create = Channel.create_with { Channel.defaults with incarnation = ${incarnation} }
        let (x, old, fresh) = (Channel.create a, create b, create c)
        let events channel = sleep 500; List.filter_map (Channel.receive_within channel) [0; 0; 0; 0];;
        send_all x b ["before"]; send_all old a ["before"]; bodies x 1; sleep 100;
        sendto x.socket "restart" a;
        let result = ${steps} in
        List.iter (fun channel -> Channel.close channel) [x; fresh]; Channel.close old; result`,
        { network: restartAfter("restart") },
      ).shown;
    const receiver = `
      send_all x b ["lost"; "too"];
      assert (not (Channel.flush x));
      send_all x b ["after"];
      assert (Channel.flush x);
      send_all fresh a ["reply"];
      (events x, events fresh) = ([Restarted (b, ["lost"; "too"]); Message ("reply", b)], [Message ("after", a)])`;
    t.equal(afterRestart(receiver), "true", "as the receiver");
    const sender = `send_all fresh a ["new"]; events x = [Restarted (b, []); Message ("new", b)]`;
    t.equal(afterRestart(sender), "true", "as the sender");
    if (incarnation !== 0) continue;
    const reply = `${sender} && (send_all x b ["reply"]; events fresh = [Message ("reply", a)])`;
    t.equal(afterRestart(reply), "true", "and a reply reaches its new self");
  }
});

table(
  t,
  "limits and misuse",
  `${PRELUDE} let x = Channel.create_with { Channel.defaults with max_peers = 1 } a`,
  `
  send_all x a [String.make 65000 "x"; ""]; let got = bodies x 2 in Channel.close x; List.map len got ==> [65000; 0]
  Channel.send x (String.make 65001 "x") b ==> fails: the limit is 65000
  send_all x b ["1"; "2"]; let left = Channel.abandon x b in let first = Channel.flush x in (left, first, Channel.close x) ==> (["1"; "2"], false, true)
  Channel.send x 7 b ==> fails: the body must be a string
  Channel.close x; Channel.send x "" b ==> fails: the channel is closed
  Channel.close x; (Channel.close x, Channel.receive x, Channel.receive_within x 10) ==> (true, Closed, Some Closed)
  List.map (fun at -> let y = Channel.create at in Channel.send y "" a; let sent = Channel.close y in if at = c then Channel.close x; sent) [b; c] ==> [true; false]
  Channel.create_with { Channel.defaults with window = 0 } b ==> fails: window must be a positive integer
  Channel.create_with { Channel.defaults with incarnation = 1 << 60 } b ==> fails: below 10^18
`,
);

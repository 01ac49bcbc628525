import { join } from "node:path";
import t from "tap";
import { checkProgram, testProgram } from "../../../dist/lib/index.js";
import { aneris, scratch } from "../../support/command.js";
import { execute, resultOf } from "../../support/engine.js";
import { freePorts } from "../../support/udp.js";

const PRELUDE = `
  open Event
  let a = ("a", 1)
  let b = ("b", 1)
  let ask = kind Input "ask" (Tuple [Loc; Int])
  let say = kind Input "say" String
  let hop = kind Internal "hop" Int
  let answer = kind Output "answer" Int
  let settings = { defaults with kinds = [ask; say; hop; answer] }
  let printing x = compose (fun _ value -> print value; []) [x]
  let doubler = compose (fun _ (asker, n) -> [send answer asker (2 * n)]) [base ask]
`;

const run = (text, options) => execute(PRELUDE + text, options);

/** The run lasts this long. */
const lasting = (ms) => `start "clock" { sleep ${ms} }; wait_for "clock"`;

const ROUND_TRIPS = `${PRELUDE}
  let s = system settings (doubler @> [a])
  ;;
  install s;
  start "b" {
    let endpoint = connect s b in
    for n = 1 to param "count" 1 do
      post endpoint [send ask a (b, 21)];
      assert (await endpoint (base answer) = 42)
    done
  };
  wait_for "b"`;

t.test("every message arrives, even one that repeats an earlier one", async (t) => {
  const options = { liveness: true, seed: 1, runs: 60, jobs: 1, trace: false };
  const test = (params) => testProgram({ text: ROUND_TRIPS }, { ...options, params });
  t.has(await test({ count: 5 }), { verdict: "ok", completed: 60 });
  t.match(await test({ count: 5, resend: false }), { failure: { kind: "liveness" } });
});

t.test("resending has finitely many states on every network", async (t) => {
  for (const networkModel of ["aneris", "no-duplicates", "fifo"]) {
    const options = { networkModel, maxStates: 5000, trace: false };
    t.has(await checkProgram({ text: ROUND_TRIPS }, options), { verdict: "ok" }, networkModel);
  }
});

t.test("a quiet system sends nothing and sets no timer", async (t) => {
  const bodies = [];
  const { status, stdout } = run(
    `;; install (system { settings with initial = [send ask a (b, 4)] }
                   (doubler @> [a] <|> printing (base answer) @> [b]))`,
    { network: ({ body }) => (bodies.push(body), [0]) },
  );
  t.same([status, stdout, bodies], ["blocked", "8\n", ["?0 answer 8", "!0 answer 8"]]);
});

t.test("a silent peer is tried less and less often", async (t) => {
  let sends = 0;
  const text = `;; install (system { settings with initial = [send ask a (b, 4)] } (doubler @> [a]));`;
  run(text + lasting(60_000), { network: () => (sends++, []) });
  t.ok(sends > 55 && sends < 75, `${sends} datagrams in a minute`);
});

t.test("a slow network is not flooded with copies", async (t) => {
  let sends = 0;
  const parameters = new Map([["count", "200"]]);
  execute(ROUND_TRIPS, { machine: { parameters }, network: () => (sends++, [100]) });
  t.ok(sends >= 799 && sends < 1600, `${sends} datagrams for 200 requests and answers`);
});

t.test("a peer that is far behind loses the oldest messages, with one warning", async (t) => {
  const { stdout, stderr } = run(
    `let s = system { settings with backlog = 2; initial = [send say a ""] }
       (output (fun _ -> List.init 9 (send hop b)) @> [a] <|> printing (base hop) @> [b])
     ;; install s; ${lasting(1000)}`,
    { network: ((sent) => () => (sent++ < 9 ? [] : [0]))(0) },
  );
  t.equal(stdout, "6\n7\n8\n");
  t.equal(
    stderr,
    "warning: b:1 is more than 2 messages behind, so a no longer resends the oldest\n",
  );
});

t.test("the outbox bounds its peers and its bursts", async (t) => {
  const filled = (count, entry) => `open Event_outbox
    let outbox = List.fold_left (fun o n -> ${entry} o) empty (List.init ${count} (fun n -> n))
    ;;`;
  const peers = filled(1025, `add 9 n ("p", n) "m"`);
  t.equal(resultOf(`${peers} (outbox.count, Map.mem ("p", 0) outbox.peers)`), "(1024, false)");
  const burst = `${filled(100, `add 999 0 ("p", 1) (i2s n)`)} let count = ref 0 in
    resend_overdue (fun _ _ _ -> count <- !count + 1) 50 50 false outbox; !count`;
  t.equal(resultOf(burst), "64");
});

t.test("stray datagrams are no events", async (t) => {
  const strays = [
    ...["", "?", "!", "!x say", "? ", "say", "say 1", 'say "', "(tick)", "nosuch 1", "hop 1"],
    ...["answer 1", 'ask ["b:0",1]', `say "${"x".repeat(8192)}"`, `say ${"[".repeat(5000)}`],
  ];
  const sends = [...strays, 'say "heard"'].map((body) => `sendto s ${JSON.stringify(body)} a`);
  const { stdout, status } = run(`;;
    install (system settings ((printing (base say) <|> output (fun _ -> print "first"; [send hop a 0])) @> [a]));
    start "b" { let s = socket () in socketbind s b; ${sends.join("; ")} }`);
  t.same([status, stdout], ["blocked", "heard\nfirst\n"]);
});

t.test("messages to one's own location", async (t) => {
  const countdown = (settings, from) => {
    let datagrams = 0;
    const { stdout } = run(
      `let next here n = if n = 0 then (print "zero"; []) else [send hop here (n - 1)]
       ;; install (system { settings with ${settings}; resend = false; initial = [send hop a ${from}] }
                     (compose next [base hop] @> [a]))`,
      { network: () => (datagrams++, [0]) },
    );
    return [stdout, datagrams];
  };
  t.same(countdown("shortcut = true", 1000), ["zero\n", 0], "skip the network");
  t.same(countdown("shortcut = true", 1001), ["zero\n", 1], "but cannot starve it");
  t.same(countdown("shortcut = false", 3), ["zero\n", 3]);
});

t.test("ticks come once a beat, at each location of a node", async (t) => {
  const { stdout } = run(`;;
    install (system { settings with ticks = true; beat_ms = 100 }
               (compose (fun (_, port) () -> print port; []) [ticks] @> [a; ("a", 2)]));
    ${lasting(350)}`);
  t.same(stdout.trim().split("\n").sort().join(""), "111222");
});

t.test("mistakes that show when a system runs", async (t) => {
  const failure = (observed) =>
    run(`let big = kind Internal "big" String
         ;; install (system { settings with kinds = [big; say]; initial = [send say a ""] }
                       (output (fun _ -> [${observed}]) @> [a]))`).error?.message;
  t.match(failure("1"), "a main class must observe what `send` makes, but observed 1");
  t.match(failure("send hop b 1"), `the kind "hop" is sent, but is not in the system's kinds`);
  t.match(failure('send big b (String.make 64995 "x")'), "65001 bytes, and the limit is 65000");
  t.match(failure('send say b (String.make 8192 "x")'), "the limit is 8192");
});

t.test("locations, parameters and initial messages from a cluster file", async (t) => {
  const [first, second] = await freePorts(2);
  const cluster = {
    version: 1,
    addresses: { "n1:7": `127.0.0.1:${first}`, "n2:7": `127.0.0.1:${second}` },
    parameters: { nodes: ["n1:7", "n2:7"] },
    messages: [{ to: "n1:7", kind: "ask", body: ["n2:7", 21] }],
  };
  const folder = scratch(t, {
    "cluster.json": JSON.stringify(cluster),
    "main.anr": `${PRELUDE};;
      install (system { settings with initial = [send ask a (a, 0)] }
        ((doubler <|> compose (fun here n -> print (here, n); exit 0) [base answer]) @> locations "nodes" [a]))`,
  });
  const args = ["run", join(folder, "main.anr"), "--cluster", join(folder, "cluster.json")];
  t.has(await aneris(args), { status: 0, stdout: '("n2", 7, 42)\n' });
});

t.test("mistakes in those", async (t) => {
  const failure = (name, value) =>
    run(`;; system settings (doubler @> locations "nodes" [a])`, {
      machine: { parameters: new Map([[name, value]]) },
    }).error?.message;
  const initial = (entry) => failure("messages", JSON.stringify([entry]));
  t.match(
    failure("nodes", "a:1,b"),
    'the parameter nodes needs an ip and a port, as in 10.0.0.1:80, not "b"',
  );
  t.match(failure("messages", "{"), "is not a JSON array of messages");
  t.match(initial({ kind: "hop" }), 'needs "to" and "kind"');
  t.match(initial({ to: "a", kind: "hop" }), '"a" is not an ip and a port');
  t.match(initial({ to: "a:1", kind: "skip" }), 'there is no kind "skip"');
  t.match(
    initial({ to: "a:1", kind: "hop", body: "1" }),
    'a "hop" message has the shape Int, unlike "1"',
  );
});

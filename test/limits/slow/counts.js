/** The limits on what is remembered and on what a report lists, each passed in a small heap. */
import t from "tap";
import { traceOf } from "../../support/drawn-traces.js";
import { freshNetwork } from "../../support/udp.js";
import {
  calling,
  linearizing,
  ONCE,
  operation,
  PRELUDE,
  roomy,
  traced,
  writes,
} from "../programs.js";
import { edge, failed, fine, many, program, refused, repeat, times, tryAll } from "../trial.js";

/** A stranger sends `body` to a socket whose protocol is `accepts`. */
const vetting = (accepts, body, files) => ({
  files,
  script: `import { createSocket } from "node:dgram";
    const stranger = createSocket("udp4");
    const node = await aneris.createNode({ ip: "slow", network: "${freshNetwork()}", onEvent(event) {
      if (event.type === "listening") stranger.send(${JSON.stringify(body)}, event.real[1], "127.0.0.1");
      if (event.type !== "violation") return;
      console.log(event.outcome, event.error.message, event.error.diagnostic.notes.map((note) => note.message).join(" "));
      void node.close();
    } });
    await node.run(${JSON.stringify(`${PRELUDE} protocol (self (), 1) (${accepts}); receivefrom (bound 1); print "delivered"`)}).catch(() => {});
    stranger.close(); await node.close();`,
});

const spinning = (calls) => `fun _ -> let rec spin n = n = 0 || spin (n - 1) in spin ${calls}`;

const sharedCalls = (count) => ({
  files: {
    "p.anr": `start "a" { () }; for n = 1 to ${count} do n @ "a" done; print "done"; exit 0`,
  },
  heapMiB: 256,
  args: ["run", "p.anr", "--ip", "a", "--network", freshNetwork()],
});

/** Asks as so many clients, and then as the first one again. */
const forgetfulRpc = (clients) =>
  roomy(
    `let service = Rpc.service ("a", 80) (fun _ -> true);;
    start "a" { let count = ref 0 in Rpc.serve service (fun _ -> count <- !count + 1; i2s !count) };
    start "b" {
      let s = bound 1 in
      let ask n = sendto s ("Q" ++ i2s n ++ "_1_x") ("a", 80); receivefrom s in
      let answer = ask 1 in
      for n = 2 to ${clients} do ask n done;
      assert (ask 1 = answer)
    }; wait_for "b"`,
    ONCE,
  );

function drawing(events, ...flags) {
  const files = { "t.json": JSON.stringify(traceOf(events)) };
  return { files, args: ["view", "t.json", "--format", "svg", ...flags] };
}

const TRIALS = [
  ["a stranger's datagram, inside", vetting(spinning(1_999_000), "x"), fine(/^delivered/)],
  ["a stranger's datagram, past", vetting(spinning(2_001_000), "x"), fine(/^dropped/)],
  [
    "what a schema says",
    vetting('schema "s.json"', `{"${"x".repeat(5000)}":1}`, {
      "s.json": '{"additionalProperties":false}',
    }),
    fine(/property "x{200,300}, in s.json/),
  ],
  [
    "labelled values of an invariant",
    program(`let refs = List.init 20 (fun n -> ref_lbl ("cell" ++ i2s n) n);;
      invariant "i" (fun _ -> List.exists (fun r -> !r < 0) refs)`),
    failed(times(8, /cell\d+/)),
  ],
  [
    "allowed results of a spec",
    program('operation (spec "s" 0 (fun n _ -> List.init 9 (fun r -> (r, n)))) Go (fun _ -> 99)'),
    failed(/4 more/),
  ],
  [
    "a long history of a spec",
    roomy(
      `let sp = spec "s" 0 (fun n _ -> [(n, n + 1)]);;
      for n = 0 to 120000 do operation sp Tick (fun _ -> n) done; operation sp Tick (fun _ -> 0)`,
      ONCE,
    ),
    failed(/not linearizable/),
  ],
  [
    "warnings of test",
    roomy(
      `protocol (self (), 2) (fun _ -> false); let s = bound 1 in
      ${repeat(20, (n) => `sendto s "${n}" (self (), 2);`)} ()`,
      `${ONCE} --contracts warn`,
    ),
    fine(times(10, /warning/)),
  ],
  [
    "steps of a story",
    roomy("for n = 1 to 500 do print n done; assert false", ONCE),
    failed(/more steps/),
  ],
  [
    "liveness",
    roomy('start "a" { while true do sleep 1000 done }; wait_for "a"', "test --liveness --runs 1"),
    failed(/liveness/),
  ],
  [
    "a default campaign",
    roomy("rand 1000000000", "test --jobs 1"),
    fine(/ok: no failure in [\d,]+ runs/),
  ],
  [
    "a print in a trace",
    traced("print (text 501)", "(trace) => trace.events.find((e) => e.text).text"),
    fine(/^a{500}\.\.\./),
  ],
  [
    "a body in a trace",
    traced("sendto (bound 1) (text 200) (self (), 1)", "(trace) => trace.messages[0].body"),
    fine(/^"a{119}\.\.\./),
  ],
  [
    "events inside the library",
    traced(
      'for n = 1 to 21000 do Stdlib.print_endline "" done',
      "({ events, places }) => events.filter(({ at }) => places[at]?.source > 0).length",
    ),
    fine(/^\d{3,4}\n/),
  ],
  ...edge("calls of the top level", 100_000, sharedCalls, fine(/^done/), failed(/100,?000/)),
  [
    "callers in a failure",
    program(
      calling(
        'let rec f n = if n = 0 then assert false else 1 + (f (n - 1)) @ (if n mod 2 = 0 then "a" else "b") in f 30',
      ),
    ),
    failed(/^(?:(?!note:)[^])*(?:note:(?:(?!note:)[^])*){7,9}$/),
  ],
  [
    "the text of a failure that travels",
    program(calling('(Stdlib.failwith (text 20000)) @ "a"')),
    failed(/[^a]a{9990,10000}[^a]/),
  ],
  ["clients of Rpc, remembered", forgetfulRpc(32_768), fine(/ok:/)],
  ["clients of Rpc, forgotten", forgetfulRpc(65_536), failed(/assertion failed/)],
  ...edge(
    "the prefix of a log's line",
    300,
    (length) => linearizing(`${"0 :invoke ".padStart(length)}:write 1\n`),
    fine(/ok:/),
    refused(/not an event/),
  ),
  [
    "operations in a report",
    linearizing(writes(10) + operation("read", `"${"x".repeat(99)}"`)),
    failed(/x{19}…x{39}"[^]*… 4 earlier/),
  ],
  [
    "partitions in a picture",
    drawing({
      events: [
        ...many(300, (id) => ({ type: "partition", id, from: ["a"], to: ["b"], oneWay: false })),
        { type: "note", node: "a", text: "" },
        { type: "note", node: "b", text: "" },
      ],
    }),
    // One more is in the legend.
    fine(times(201, /class="wall"/)),
  ],
];

tryAll(t, TRIALS);

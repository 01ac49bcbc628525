/** Traces made up for the viewer's tests. */
import { join } from "node:path";
import fc from "fast-check";
import { writeTraceFile } from "../../dist/lib/files/trace-file.js";
import { sha256 } from "../../dist/logic/trace/assemble.js";
import { scratch } from "./command.js";

/** Each tries to break out of HTML, XML, Mermaid, a terminal or a look-up table. */
export const HOSTILE = [
  `</script><script>window.pwned=1</script><img src=x onerror="window.pwned=1"><!--<script>`,
  `"/></text></title></style><a href="javascript:pwned=1">&amp;]]><?x`,
  `x\n  participant evil\r%%{init: {}}%%;a->>b: <br/>#35; $$x$$ \`y\``,
  `\x1b[2J\x1b]0;x\x07\x00\x9b\u202e\u2028\ud800\uffff`,
  "__proto__",
  "constructor",
  "",
];

export function message(from, to, body) {
  return { src: { ip: from, port: 1 }, dst: { ip: to, port: 2 }, body, bytes: body.length };
}

export function traceOf({ events = [], name = "made.anr", text = "()", ...rest }) {
  return {
    format: "aneris-trace",
    version: 1,
    command: "test",
    sources: [{ name, text, sha256: sha256(text) }],
    places: [{ source: 0, start: 0, end: text.length, line: 1, column: 1 }],
    messages: [],
    omittedEvents: 0,
    events: events.map((event, time) => ({ time, ...event })),
    ...rest,
  };
}

export function saved(t, trace) {
  return writeTraceFile(trace, join(scratch(t), "made.trace.json"));
}

/** Every type of event, between the nodes `a` and `b`, with `word` in every other string. */
export function everyEvent(word = "w", a = "a", b = "b") {
  const at = 0;
  const copy = (type, node, message, more) => ({ type, node, message, copy: 0, ...more });
  const remote = (phase, node, peer) => ({
    type: "remote",
    phase,
    node,
    peer,
    id: word,
    text: word,
  });
  const token = (action, node, message) => ({ type: "token", action, node, message, token: word });
  const events = [
    { type: "start", node: a },
    { type: "bind", node: a, port: 1 },
    { type: "fork", node: a, child: 1 },
    token("mint", a),
    { type: "send", node: a, message: 0, at },
    token("give", a, 0),
    copy("deliver", b, 0),
    copy("receive", b, 0, { at }),
    token("take", b, 0),
    { type: "write", node: b, label: word, value: word, at },
    { type: "send", node: b, message: 1 },
    copy("duplicate", b, 1, { copy: 1 }),
    copy("late", b, 1, { delayMs: 30 }),
    copy("receive", a, 1, { copy: 1 }),
    copy("receive", a, 1),
    { type: "partition", id: 0, from: [a], to: [b], oneWay: false },
    { type: "send", node: a, message: 2 },
    copy("damage", a, 2, { body: word }),
    copy("drop", a, 2, { reason: word }),
    { type: "timeout", node: a },
    { type: "heal", id: 0 },
    token("burn", b),
    { type: "crash", node: b },
    { type: "send", node: a, message: 3 },
    { type: "restart", node: b },
    { type: "pause", node: b },
    { type: "switch", node: a, before: word },
    { type: "resume", node: b },
    { type: "invoke", node: b, id: 0, spec: word, text: word },
    { type: "return", node: b, id: 0, text: word },
    { type: "invoke", node: a, id: 1, spec: word, text: word },
    remote("call", a, b),
    remote("serve", b, a),
    remote("reply", b, a),
    remote("result", a, b),
    { type: "random", node: a, value: word, bound: word },
    { type: "print", node: a, stream: "stdout", text: word },
    { type: "note", node: a, text: word },
    { type: "disk", node: a, action: "set", key: word, value: word },
    { type: "disk", node: a, action: "revert", key: word },
    { type: "clock", node: a, aheadMs: 5, rate: 1.05 },
    { type: "wake", node: a },
    { type: "send", node: a, message: 4 },
    copy("deliver", a, 4),
    { type: "return", node: a, id: 1, text: word },
    { type: "finish", node: b },
  ];
  const ends = [
    [a, b],
    [b, a],
    [a, b],
    [a, b],
    [a, a],
  ];
  const unplaced = { operation: 1, order: [0], state: word };
  const notes = [{ message: word, at }];
  return traceOf({
    name: word,
    text: word,
    events,
    messages: ends.map(([from, to]) => message(from, to, word)),
    failure: { kind: word, message: word, node: a, at, notes, hint: word, unplaced },
  });
}

/** Traces that the schema allows, but no run makes: in any order, and with stray or lacking fields. */
export function scrambledTraces() {
  const model = everyEvent();
  const stray = fc.record(
    {
      node: fc.constantFrom("a", "b", "c", undefined),
      message: fc.nat(4),
      thread: fc.nat(2),
      copy: fc.nat(2),
      time: fc.constantFrom(0, 1e300),
    },
    { requiredKeys: [] },
  );
  const event = fc
    .tuple(fc.constantFrom(...model.events), stray)
    .map(([own, more]) => ({ ...own, ...more }));
  const failures = [undefined, model.failure, { kind: "stuck", message: "", notes: [], node: "a" }];
  return fc
    .record({
      events: fc.array(event, { maxLength: 40, size: "max" }),
      failure: fc.constantFrom(...failures),
      command: fc.constantFrom("run", "test", "check", "linearize"),
    })
    .map((parts) => ({ ...model, ...parts }));
}

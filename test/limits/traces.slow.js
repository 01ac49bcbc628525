import t from "tap";
import { viewTrace } from "../../dist/lib/index.js";
import { message, saved, traceOf } from "../support/drawn-traces.js";
import { edge, fine, many, program, refused, tryAll } from "./trial.js";

function viewing(trace, ...flags) {
  return {
    files: { "t.json": JSON.stringify(traceOf(trace)) },
    args: ["view", "t.json", ...flags],
  };
}

const notes = (count, nodes = 1) => ({
  events: many(count, (index) => ({ type: "note", node: `n${index % nodes}`, text: "x" })),
});

/** The last operation is the one to blame. */
function operations(count) {
  const events = many(count, (id) => [
    { type: "invoke", node: "a", id, spec: "s", text: `op${id}x` },
    { type: "return", node: "a", id, text: `op${id}x` },
  ]).flat();
  const unplaced = { operation: count - 1 };
  return { events, failure: { kind: "refinement", message: "m", notes: [], unplaced } };
}

/** A label whose last character shows only if it is whole. */
function labelled(columns) {
  const events = [
    { type: "send", node: "a", message: 0 },
    { type: "receive", node: "b", message: 0, copy: 0 },
  ];
  return { events, messages: [message("a", "b", "Z".padStart(columns, "x"))] };
}

/** So many operations that are all running during the two steps shown. */
function bars(count) {
  const calls = many(count, (id) => ({ type: "invoke", node: "a", id, spec: "s", text: "op" }));
  const shown = many(2, () => ({ type: "note", node: "a", text: "shown" }));
  return { events: [...calls, ...shown] };
}

const PRINTING = {
  ...program("for n = 1 to 25000 do print n done", "run --trace t.json"),
  heapMiB: 32,
};

tryAll(t, [
  [
    "a run that has more events than the heap holds keeps the latest",
    {
      before: [PRINTING],
      files: PRINTING.files,
      args: ["view", "t.json", "--format", "text"],
    },
    fine(/the trace lacks its first [\d,]+ steps/),
  ],
  [
    "a trace too large for the heap",
    () => ({ ...viewing(notes(100_000)), heapMiB: 32 }),
    refused(/heap is too small/),
  ],
  ...edge(
    "steps of a picture",
    10_000,
    (count) => viewing(notes(count), "--format", "mermaid", "--steps", "1.."),
    fine(/sequenceDiagram/),
    refused(/at most 10,000/),
  ),
  ...Object.entries({ svg: 500, mermaid: 200, text: 1000 }).map(([format, usual]) => [
    `steps shown unasked as ${format}`,
    viewing(notes(usual + 1), "--format", format),
    fine(new RegExp(`steps 1 to ${usual.toLocaleString("en")} of`)),
  ]),
  ...edge(
    "lanes in text",
    12,
    (nodes) => viewing(notes(nodes, nodes), "--format", "text"),
    fine(/|/),
    fine(/^[^|]*$/),
  ),
  ...edge(
    "earlier operations on a still timeline",
    6,
    (count) => viewing(operations(count + 1), "--format", "svg", "--grep", "nothing"),
    fine(/op0x/),
    fine(/^(?![^]*op0x)[^]*op1x/),
  ),
  ...edge(
    "a label in Mermaid",
    80,
    (n) => viewing(labelled(n), "--format", "mermaid"),
    fine(/xZ/),
    fine(/x…/),
  ),
  ["a label in SVG", viewing(labelled(200), "--format", "svg"), fine(/>x{1,71}…</)],
  ["a label in text", viewing(labelled(500), "--format", "text"), fine(/[^x]x{300,399}…/)],
]);

t.test("a picture has 10,000 bars of a kind", async (t) => {
  const svg = viewTrace(saved(t, traceOf(bars(10_001))), { format: "svg", grep: "shown" });
  t.equal(svg.match(/class="busy"/g).length, 10_000);
});

import { createHash } from "node:crypto";
import fc from "fast-check";
import t from "tap";
import { viewTrace } from "../../../dist/lib/index.js";
import { excerptOf, MAX_OVERLAPPING_OPERATIONS } from "../../../dist/lib/viewer/formats/excerpt.js";
import { MAX_PAYLOAD_LENGTH, toHtml } from "../../../dist/lib/viewer/formats/html.js";
import { STILL_FORMATS } from "../../../dist/lib/viewer/formats/table.js";
import { MAX_TEXT_LANES } from "../../../dist/lib/viewer/formats/text.js";
import { MAX_VIEWED_EVENTS, Scene } from "../../../dist/lib/viewer/model/scene.js";
import {
  everyEvent,
  HOSTILE,
  saved,
  scrambledTraces,
  traceOf,
} from "../../support/drawn-traces.js";

// eslint-disable-next-line no-control-regex -- none may be in any output
const CONTROLS = /[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e]/;

function draw(trace, format, filter = {}, range = undefined) {
  const { draw, capacity } = STILL_FORMATS[format];
  return draw(excerptOf(new Scene(trace), filter, range, capacity));
}

const notes = (count, node = () => "a") =>
  Array.from({ length: count }, (_, step) => ({
    type: "note",
    node: node(step),
    text: `n${step + 1}`,
  }));

const stuck = { kind: "stuck", message: "no", node: "a", notes: [] };

t.test("text tells every kind of event apart", async (t) => {
  const text = draw(everyEvent(), "text");
  for (const line of [
    "|--->o    b receives w from a:1 (line 1)",
    "o<===|    a receives w from b:1\n",
    "o<...|    a receives w from b:1: the second copy",
    "|////|//  a partition cuts a off from b",
    "|---x|    w to b:2 is lost (w)",
    "|    X    b crashes",
    "o    :    a sends w to b:2",
    "|~~~>@    b runs w for a",
    "|    $    b gains the token w",
    "b  [-]      1. w\na      [#]  ✕ w: cannot be placed",
  ]) {
    t.ok(text.includes(line), line);
  }
});

t.test("so does Mermaid", async (t) => {
  t.same(draw(everyEvent(), "mermaid").match(/n\d-.*/g), [
    "n0->>n1: w (with a token)",
    "n1-->>n0: w (duplicate)",
    "n1-->>n0: w (late)",
    "n0--xn1: w (lost, w)",
    "n0-->n1: w (not arrived)",
    "n0-)n1: call w",
    "n1--)n0: answer w",
    "n0->>n0: w",
  ]);
});

t.test("hostile strings stay text", async (t) => {
  const tagsOf = (markup) => new Set(markup.match(/<[^\s/>]+/g));
  const safeTags = tagsOf(draw(everyEvent(), "svg", { all: true }));
  const statement =
    /^(sequenceDiagram| +(end|rect rgba\(.*|(title|participant n\d as|Note over [n\d,]+:|n\d-+[>x)]+n\d:) (#\d+;|<br\/>|[^#;<>%$`:{}&])+))$/;
  for (const word of HOSTILE) {
    const path = saved(t, everyEvent(word, word, `${word}2`));
    const [html, svg, mermaid, text] = ["html", "svg", "mermaid", "text"].map((format) =>
      viewTrace(path, { format, all: true }),
    );
    t.same(html.match(/<\/script|<!--|<\/title/gi), ["</title", "</script", "</script"]);
    t.same(tagsOf(svg), safeTags);
    t.notMatch(svg, /&(?!amp;|lt;|gt;|quot;)|[\ufffe\uffff\p{Surrogate}]/u);
    t.same(
      mermaid
        .trimEnd()
        .split("\n")
        .filter((line) => !statement.test(line)),
      [],
    );
    for (const output of [svg, mermaid, text]) t.notMatch(output, CONTROLS);
  }
});

t.test("any trace that the schema allows can be drawn, with any filter", async (t) => {
  const filters = fc.constantFrom(
    {},
    { all: true },
    { nodes: ["a"] },
    { grep: "receive" },
    { causes: true },
  );
  const property = fc.property(scrambledTraces(), filters, (trace, filter) =>
    Object.keys(STILL_FORMATS).every(
      (format) => !/NaN|undefined|Infinity|(width|height)="-/.test(draw(trace, format, filter)),
    ),
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 300 }));
});

t.test("a page allows only its own script and styles, and names no local path", async (t) => {
  const program = {
    directory: "/home/someone",
    notation: "anr",
    include: [],
    params: {},
    args: [],
  };
  const html = toHtml({ ...everyEvent(), program }, {});
  const policy = /Content-Security-Policy" content="([^"]*)"/.exec(html)[1];
  t.match(policy, /^default-src 'none';/);
  for (const tag of ["script", "style"]) {
    const [, text] = new RegExp(`<${tag}>(.*?)</${tag}>`, "s").exec(html);
    t.match(policy, `${tag}-src 'sha256-${createHash("sha256").update(text).digest("base64")}';`);
  }
  t.notMatch(html, "/home/someone");
});

t.test("a long trace is cut to the steps before its failure, and says so", async (t) => {
  const trace = traceOf({ events: notes(12_000), failure: stuck, omittedEvents: 5 });
  t.match(draw(trace, "text"), "lacks its first 5 steps: steps 11,007 to 12,006 of 12,006");
  t.match(draw(trace, "svg"), "steps 11,507 to 12,006");
  t.match(draw(trace, "mermaid"), "steps 11,807 to 12,006");
  t.match(draw({ ...trace, failure: undefined }, "mermaid"), "steps 6 to 205");
  t.same(draw(trace, "text", {}, { from: 7, to: 8 }).match(/n\d+/g), ["n2", "n3"]);
  t.equal(draw(trace, "text", {}, {}).match(/n\d+/g).length, 12_000);
  t.throws(() => draw(trace, "svg", {}, {}), { message: /12,001 steps, .* at most 10,000/ });
});

t.test("a refinement failure that blames no operation still has a timeline", async (t) => {
  const endingIn = (kind) => draw({ ...everyEvent(), failure: { ...stuck, kind } }, "text");
  t.match(endingIn("refinement"), "b  [-]      w\na      [-]  w");
  t.notMatch(endingIn("stuck"), "from call to return");
});

t.test("empty traces and empty selections say so", async (t) => {
  for (const format of Object.keys(STILL_FORMATS)) {
    t.match(draw(traceOf({}), format), "nothing happened");
    t.match(draw(traceOf({ events: notes(3) }), format, { grep: "absent" }), "no step matches");
  }
});

t.test("limits", async (t) => {
  const among = (nodes) => draw(traceOf({ events: notes(nodes, (step) => `p${step}`) }), "text");
  t.match(among(MAX_TEXT_LANES), "|");
  t.notMatch(among(MAX_TEXT_LANES + 1), "|");
  const events = notes(100).map((_, id) => ({
    type: "invoke",
    node: "a",
    id,
    spec: "s",
    text: "op",
  }));
  const crowded = traceOf({ events, failure: { ...stuck, unplaced: { operation: 99 } } });
  t.equal(draw(crowded, "text").match(/\(pending\)/g).length, MAX_OVERLAPPING_OPERATIONS + 1);
  const endless = { ...traceOf({}), events: Array(MAX_VIEWED_EVENTS + 1) };
  t.throws(() => new Scene(endless), { kind: "config", message: /limit of 500,000 events/ });
  const huge = traceOf({ events: [{ type: "note", text: "x".repeat(MAX_PAYLOAD_LENGTH) }] });
  t.throws(() => toHtml(huge, {}), { kind: "usage", message: /limit of 128 MiB/ });
});

t.test("bad options are named", async (t) => {
  const path = saved(t, everyEvent());
  for (const [options, message] of [
    [{ format: "constructor" }, /`format`/],
    [{ nodes: "a" }, /`nodes`/],
    [{ grep: /a/ }, /`grep`/],
    [{ steps: { from: 1 } }, /`steps`.*page/],
    [{ format: "svg", steps: { from: 2, to: 1 } }, /`steps`/],
    [{ nodes: ["c"] }, /has no node c/],
  ]) {
    t.throws(() => viewTrace(path, options), { kind: "usage", message });
  }
});

import t from "tap";
import { MAX_CUTS } from "../../../dist/lib/viewer/drawing/backdrop.js";
import { drawBody, MAX_PASSING_ARROWS } from "../../../dist/lib/viewer/drawing/diagram.js";
import { glyphAt, GLYPHS } from "../../../dist/lib/viewer/drawing/glyphs.js";
import { DiagramLayout, xAlong } from "../../../dist/lib/viewer/drawing/layout.js";
import { legendOf } from "../../../dist/lib/viewer/drawing/legend.js";
import { DARK, LIGHT } from "../../../dist/lib/viewer/drawing/styles.js";
import { TimelineChart } from "../../../dist/lib/viewer/drawing/timeline.js";
import { Sieve } from "../../../dist/lib/viewer/model/filter.js";
import { labelOf } from "../../../dist/lib/viewer/model/labels.js";
import { Scene } from "../../../dist/lib/viewer/model/scene.js";
import { TRACE_SCHEMA } from "../../../dist/logic/trace/schema.js";
import { everyEvent, message, traceOf } from "../../support/drawn-traces.js";

function layoutOf(trace) {
  const scene = new Scene(trace);
  return new DiagramLayout(scene, [...Array(scene.stepCount).keys()]);
}

function countOf(shape, style) {
  const own = shape.attributes?.class?.split(" ").includes(style) ? 1 : 0;
  return (shape.children ?? []).reduce((sum, child) => sum + countOf(child, style), own);
}

t.test("every type of event has a mark, and no two marks have one shape", async (t) => {
  const { scene } = layoutOf(everyEvent());
  const types = TRACE_SCHEMA.properties.events.items.properties.type.enum;
  t.same(new Set(scene.trace.events.map(({ type }) => type)), new Set(types));
  t.ok(scene.trace.events.every((_, step) => glyphAt(scene, step) in GLYPHS));
  const outlines = Object.values(GLYPHS).map(({ solid, hollow, lines, cutOut }) =>
    String([solid, hollow, lines, cutOut]),
  );
  t.equal(new Set(outlines).size, outlines.length);
});

t.test("the legend has what the diagram has", async (t) => {
  const names = (trace) => legendOf(layoutOf(trace)).map(({ name }) => name);
  const wanted = [
    "delivered",
    "duplicate",
    "late",
    "lost",
    "remote call",
    "carries a token",
    "partition",
    "down",
  ];
  t.same(
    wanted.filter((name) => !names(everyEvent()).includes(name)),
    [],
  );
  t.same(names(traceOf({})), []);
});

t.test("text has the contrast that WCAG asks for, in light and dark", async (t) => {
  const luminance = (colour) =>
    [0.2126, 0.7152, 0.0722].reduce((sum, weight, index) => {
      const level = parseInt(colour.slice(1 + 2 * index, 3 + 2 * index), 16) / 255;
      return sum + weight * ((level + 0.055) / 1.055) ** 2.4;
    }, 0.05);
  for (const palette of [LIGHT, DARK]) {
    for (const tone of ["ink", "soft", "fault", "odd", "token", "call", "accent"]) {
      const ratios = ["paper", "panel", "faultWash", "accentWash"].map(
        (ground) => luminance(palette[tone]) / luminance(palette[ground]),
      );
      t.ok(
        ratios.every((ratio) => Math.max(ratio, 1 / ratio) >= 4.5),
        `${tone}: ${ratios}`,
      );
    }
  }
});

t.test("an area of a long trace draws its own rows, and few of the arrows that pass", async (t) => {
  const numbers = [...Array(5000).keys()];
  const layout = layoutOf(
    traceOf({
      messages: numbers.map(() => message("a", "b", "x")),
      events: [
        ...numbers.map((message) => ({ type: "send", node: "a", message })),
        ...numbers.map((message) => ({ type: "receive", node: "b", message, copy: 0 })),
      ],
    }),
  );
  const body = drawBody(layout, {
    left: 0,
    right: 900,
    top: layout.yOf(6000),
    bottom: layout.yOf(6029),
  });
  t.equal(countOf(body, "step"), 30);
  t.equal(countOf(body, "arrow"), 30 + MAX_PASSING_ARROWS);
});

t.test("walls stand between the sides of a partition, up to a limit", async (t) => {
  const wallsOf = (count, from, to) => {
    const cut = (_, id) => ({ type: "partition", id, from, to, oneWay: false });
    const events = [
      ...Array.from({ length: count }, cut),
      ...[..."abc"].map((node) => ({ type: "timeout", node })),
    ];
    const layout = layoutOf(traceOf({ events }));
    return countOf(
      drawBody(layout, { left: 0, top: 0, right: layout.width, bottom: layout.height }),
      "wall",
    );
  };
  t.equal(wallsOf(1, ["b"], []), 2);
  t.equal(wallsOf(1, ["a"], ["c"]), 1);
  t.equal(wallsOf(MAX_CUTS + 5, ["a"], []), MAX_CUTS);
});

t.test("a timeline keeps the order of calls and returns, and never stacks two bars", async (t) => {
  const events = ["+0a", "+1b", "+2a", "-1b", "+3b", "-0a", "-3b", "+4a", "-4a"].map(
    ([sign, id, node]) => {
      return {
        type: sign === "+" ? "invoke" : "return",
        id: Number(id),
        node,
        spec: "s",
        text: "x".repeat(9 * id),
      };
    },
  );
  const scene = new Scene(traceOf({ events }));
  const { bars, tracks } = new TimelineChart(scene.operations, scene.nodes);
  const edges = bars.flatMap(({ operation, left, right }) => [
    [operation.start, left],
    [operation.end, right],
  ]);
  const xs = edges.sort(([a], [b]) => a - b).map(([, x]) => x);
  t.ok(
    xs.every((x, index) => index === 0 || x > xs[index - 1]),
    String(xs),
  );
  t.same(tracks, ["a", "a", "b"]);
  t.same(
    bars.map(({ track }) => track),
    [0, 2, 1, 2, 0],
  );
});

t.test("the arrows of a broadcast swerve round each other's receipts", async (t) => {
  const peers = ["b", "c", "d", "e"];
  const layout = layoutOf(
    traceOf({
      messages: peers.map((peer) => message("a", peer, "m")),
      events: [
        ...peers.map((_, message) => ({ type: "send", node: "a", message })),
        ...peers.map((node, message) => ({ type: "receive", node, message, copy: 0 })),
      ],
    }),
  );
  for (const route of layout.routes.values()) {
    for (let step = peers.length; step < route.flight.end; step++) {
      const { x, y } = layout.pointOf(step);
      if (y > route.from.y) t.ok(Math.abs(xAlong(route, y) - x) > 20, `clear of step ${step}`);
    }
  }
});

t.test("a body with quotes is lettered without its backslashes, and found so", async (t) => {
  const bodies = ['{"id":1,"to":"a\\"b"}', "[1,2]", 'say "hi"'];
  const { scene } = layoutOf(
    traceOf({
      messages: bodies.map((body) => message("a", "b", JSON.stringify(body))),
      events: bodies.map((_, message) => ({ type: "send", node: "a", message })),
    }),
  );
  t.same(
    bodies.map((_, step) => labelOf(scene, step)),
    [bodies[0], '"[1,2]"', bodies[2]],
  );
  for (const grep of ['"id":1', '\\"id\\":1']) t.same(new Sieve(scene).select({ grep }), [0]);
});

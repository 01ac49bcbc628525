/** What pictures and pages leave out. Each is made in a heap of 256 MiB; Chromium opens the pages. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import t from "tap";
import { findChromium, launchChromium } from "../../../dist/bench/viewer/chromium.js";
import { aneris, scratch } from "../../support/command.js";
import { message, traceOf } from "../../support/drawn-traces.js";
import { capped, edge, fine, many, times, tryAll } from "../trial.js";

const filesOf = (trace) => ({ "t.json": JSON.stringify(traceOf(trace)) });

function drawing(trace, format = "svg") {
  return { files: filesOf(trace), heapMiB: 256, args: ["view", "t.json", "--format", format] };
}

const note = (node) => ({ type: "note", node, text: "x" });
const send = (node, message) => ({ type: "send", node, message });
const receive = (node, message, copy = 0) => ({ type: "receive", node, message, copy });

/** Its last character shows only if it is whole. */
const marked = (length) => "Z".padStart(length, "x");

const words = (length) => "Z".padStart(length, "word ");

const failing = (message, more) => ({
  events: [note("a")],
  failure: { kind: "stuck", message, notes: [], ...more },
});

const operation = (node, text) => ({
  ...failing("m", { kind: "refinement", unplaced: { operation: 0 } }),
  events: [
    { type: "invoke", node, id: 0, spec: "s", text },
    { type: "return", node, id: 0, text },
  ],
});

/** An arrow over so many lanes, each of which has a mark just where a straight line would pass. */
function crossing(lanes) {
  const starts = many(lanes + 2, (n) => note(`n${n}`));
  const last = `n${lanes + 1}`;
  const events = [...starts, send("n0", 0), ...starts.slice(1, -1), receive(last, 0)];
  return { events, messages: [message("n0", last, "m")] };
}

const BENT = /class="shaft" d="M[^"L]*L[^"L]*L/;

tryAll(t, [
  ...edge(
    "lanes of a swerve",
    8,
    (n) => drawing(crossing(n)),
    fine(times(1, BENT)),
    fine(times(0, BENT)),
  ),
  ...edge(
    "a headline in SVG",
    600,
    (n) => drawing(failing(words(n - "stuck: ".length))),
    fine(/Z</),
    fine(/^(?![^]*Z<)[^]*…</),
  ),
  ...edge(
    "a headline in Mermaid",
    400,
    (n) => drawing(failing(words(n - "fails: ".length)), "mermaid"),
    fine(/Z$/m),
    fine(/^(?![^]*Z)[^]*…/),
  ),
  ...edge(
    "an operation on a timeline",
    60,
    (n) => drawing(operation("a", marked(n))),
    fine(/✕ x{59}Z: cannot/),
    fine(/✕ x{59}…: cannot/),
  ),
  ...edge(
    "a node on a timeline",
    24,
    (n) => drawing(operation(marked(n), "op")),
    fine(/from call to return[^]*>x{23}Z</),
    fine(/from call to return[^]*>x{23}…</),
  ),
]);

const chromium = findChromium();

t.test("pages", { skip: !chromium && "Chromium is not installed" }, async (t) => {
  const browser = await launchChromium(chromium);
  t.teardown(() => browser.close());

  async function open(trace, hash = "") {
    const cwd = scratch(t, filesOf(trace));
    await aneris(["view", "t.json", "-o", "p.html"], { cwd, env: capped(256) });
    const page = await browser.newPage();
    page.on("pageerror", (error) => t.fail(error.stack));
    await page.goto(pathToFileURL(join(cwd, "p.html")).href + hash);
    await page.waitForSelector(".summary h2");
    return page;
  }
  const textsIn = async (trace, selector) =>
    (await open(trace)).locator(selector).allTextContents();

  for (const [length, end] of [
    [2000, "Z"],
    [2001, "…"],
  ]) {
    t.same(await textsIn(failing(marked(length)), "h1"), ["x".repeat(1999) + end], "a headline");
  }

  const writing = (count, value) =>
    many(count, (n) => ({ type: "write", node: "a", label: `r${n}`, value }));
  const minting = (count) =>
    many(count, (n) => ({ type: "token", action: "mint", node: "a", token: `r${n}` }));
  const ending = (events) => ({ ...failing("m"), events });
  const latest = many(100, (n) => `r${n + 1}`);
  const cells = (table, column) => `[aria-label=${table}] td:nth-child(${column})`;
  t.same(await textsIn(ending(writing(101, "v")), cells("References", 2)), latest, "references");
  t.same(await textsIn(ending(minting(101)), cells("Tokens", 1)), latest, "tokens");

  for (const [length, cell, line] of [
    [400, "Z", "Z"],
    [401, "…", "x…"],
  ]) {
    const [text, start] = [marked(length), "x".repeat(399)];
    t.same(
      await textsIn(ending(writing(1, text)), cells("References", 3)),
      [start + cell],
      "a cell",
    );
    t.same(
      await textsIn({ ...failing("m", { at: 0 }), text }, ".source code"),
      [start + line],
      "a line",
    );
  }

  const notes = many(21, (n) => ({ message: `${n}` }));
  t.same(
    await textsIn(failing("m", { notes }), "[aria-label=Notes] .note"),
    many(20, String),
    "notes",
  );

  const copies = many(15, (n) => [
    { type: "duplicate", node: "a", message: 0, copy: n + 1 },
    receive("b", 0, n + 1),
  ]);
  const repeated = { events: [send("a", 0), ...copies.flat()], messages: [message("a", "b", "m")] };
  const steps = await (
    await open(repeated, "#1")
  )
    .locator("[aria-label=Datagram] td button")
    .allTextContents();
  t.same(
    steps,
    many(20, (n) => `#${n + 1}`),
    "steps of a datagram",
  );

  // The screen shows only the notes between the sends and the receipts.
  for (const count of [199, 201]) {
    const events = [
      ...many(count, (n) => send("a", n)),
      ...many(400, () => note("b")),
      ...many(count, (n) => receive("b", n)),
    ];
    const page = await open(
      { events, messages: many(count, () => message("a", "b", "m")) },
      `#${count + 200}`,
    );
    await page.waitForSelector(".body .arrow", { state: "attached" });
    t.equal(
      await page.locator(".body .arrow").count(),
      Math.min(count, 200),
      `of ${count} passing arrows`,
    );
  }
});

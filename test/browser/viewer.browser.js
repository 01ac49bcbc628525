/** The page of `aneris view`, in real Chromium. `npm run test:browser` runs this. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import t from "tap";
import { findChromium, launchChromium } from "../../dist/bench/viewer/chromium.js";
import { viewTrace } from "../../dist/lib/index.js";
import { aneris, scratch } from "../support/command.js";
import {
  everyEvent,
  HOSTILE,
  message,
  saved,
  scrambledTraces,
  traceOf,
} from "../support/drawn-traces.js";

const chromium = findChromium();
if (!chromium) t.plan(0, "Chromium is not installed");

const browser = chromium && (await launchChromium(chromium));
t.teardown(() => browser.close());

/** Fails the test at any error, breach of the page's policy, or request for anything else. */
async function open(t, trace, { view = {}, hash = "", ...context } = {}) {
  const file = join(scratch(t), `page.${view.format ?? "html"}`);
  writeFileSync(file, viewTrace(typeof trace === "string" ? trace : saved(t, trace), view));
  const url = pathToFileURL(file).href;
  const page = await browser.newPage({ viewport: { width: 1200, height: 700 }, ...context });
  page.setDefaultTimeout(120_000);
  t.teardown(() => page.close());
  page.on("pageerror", (error) => t.fail(error.stack));
  page.on("console", (entry) => t.fail(entry.text()));
  page.on("request", (request) => request.url() === url || t.fail(request.url()));
  await page.goto(url + hash);
  return page;
}

/** Presses the keys, and gives the number of the step that is then selected. */
async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
  return Number(
    (await page.textContent(".summary h2")).match(/Step ([\d,]+)/)[1].replaceAll(",", ""),
  );
}

function textsOf(page, selector) {
  return page.locator(selector).allTextContents();
}

function isInView(page, selector, frame) {
  return page.evaluate(
    (selectors) => {
      const [inner, outer] = selectors.map((each) =>
        document.querySelector(each).getBoundingClientRect(),
      );
      return (
        inner.top >= outer.top &&
        inner.bottom <= outer.bottom &&
        inner.left >= outer.left &&
        inner.left < outer.right
      );
    },
    [selector, frame],
  );
}

const FAILURE_LABEL = ".step:last-child text";

t.test("a real counterexample opens at its failure, with its source and tokens", async (t) => {
  const trace = join(scratch(t), "lock.json");
  await aneris(["check", "examples/broken/lock-server.anr", "--trace", trace]);
  const page = await open(t, trace);
  t.match(await page.textContent("h1"), /does not own, the token Lock/);
  t.match(await page.textContent(".summary p"), "10.0.0.1 fails: ownership");
  t.same(await textsOf(page, ".head text"), ["10.0.0.1", "10.0.0.2", "10.0.0.3"]);
  t.equal(await page.textContent(".source mark"), 'sendto s "grant" client');
  t.ok((await page.locator(".body path.chain").count()) > 0, "the causes are highlighted");
  await page.click("text=mints Lock");
  t.match(await page.textContent("[aria-label=Tokens] .changed"), "Lockheld by 10.0.0.1");
  t.equal(await page.textContent(".source mark"), "mint Lock");
});

t.test("the keyboard steps, follows arrows and finds faults", async (t) => {
  const page = await open(t, everyEvent());
  t.equal(await press(page), 47);
  t.equal(await press(page, "ArrowUp"), 45, "routine steps are passed over");
  t.equal(await press(page, "Home", "j", "j"), 5);
  t.equal(await press(page, "ArrowRight"), 8, "from a send to its receipt");
  t.equal(await press(page, "ArrowLeft"), 5);
  t.equal(await press(page, "n", "n"), 13);
  t.same(await textsOf(page, "[aria-label=Datagram] td:nth-child(2)"), [
    "sent",
    "duplicated",
    "late by 30ms",
    "duplicate received",
    "received",
  ]);
  t.same(await textsOf(page, "[aria-label=References] td"), ["b", "w", "w", "#10"]);
  await page.click("[aria-label=References] button");
  t.equal(await press(page), 10);
  t.equal(await press(page, "k"), 9);
  t.same(await textsOf(page, "[aria-label=References] td"), [], "not yet written");
  t.equal(await press(page, "f", "[", "[", "["), 42);
  await page.waitForURL(/#42$/);
  await page.keyboard.press("?");
  t.equal(await press(page, "Home"), 42, "the list of keys holds the keyboard");
  t.equal(await press(page, "Escape", "End"), 47);
  t.equal(await press(await open(t, everyEvent(), { hash: "#2" })), 2, "a link to a routine step");
});

t.test("filters by text, node and cause", async (t) => {
  const note = (node, text) => ({ type: "note", node, text });
  const events = [note("a", "Kiwi"), note("b", "kiwi"), note("a", "plum"), note("c", "fig")];
  const page = await open(
    t,
    traceOf({ events, failure: { kind: "stuck", message: "no", node: "a", notes: [] } }),
  );
  const shown = async () =>
    (await textsOf(page, ".step text")).slice(0, -1).join().replaceAll("notes ", "");
  t.same(
    await textsOf(page, ".aside text"),
    ["notes kiwi", "notes fig"],
    "what is no cause is dimmed",
  );
  await page.keyboard.type("/kiwi\n");
  t.equal(await shown(), "Kiwi,kiwi");
  await page.click(".head >> nth=1");
  t.equal(await shown(), "kiwi");
  await press(page, "Escape", "c");
  t.equal(await shown(), "Kiwi,plum");
  await page.click("[aria-pressed=true]");
  await page.selectOption("select", "c");
  t.equal(await shown(), "fig");
  await page.click(".chips button");
  t.equal(await shown(), "Kiwi,kiwi,plum,fig");
  const opened = await open(t, traceOf({ events }), { view: { grep: "absent" } });
  t.equal(await opened.getAttribute(".diagram .sheet", "data-notice"), "No step matches.");
});

t.test("the timeline marks the operation that cannot be placed", async (t) => {
  const page = await open(t, everyEvent());
  t.same(await textsOf(page, ".operation text"), ["1. w", "✕ w: cannot be placed"]);
  t.ok(await isInView(page, ".bar.unplaced", ".tracks"));
  await page.click(".operation >> nth=0");
  t.equal(await press(page), 30);
});

t.test("kinds of arrow differ in more than colour", async (t) => {
  const page = await open(t, everyEvent(), { viewport: { width: 1200, height: 1600 } });
  const looks = await page.$$eval(".body .arrow", (arrows) =>
    arrows.map((arrow) => {
      const { strokeDasharray, strokeWidth } = getComputedStyle(arrow.querySelector(".shaft"));
      const tip = arrow
        .querySelector("g:not(.token) > path[class=solid], g > .lines")
        ?.getAttribute("d");
      return [arrow.classList[1] + arrow.classList[2], [strokeDasharray, strokeWidth, tip].join()];
    }),
  );
  t.equal(new Set(new Map(looks).values()).size, 7);
});

t.test("light and dark follow the system, and the key", async (t) => {
  const page = await open(t, everyEvent(), { colorScheme: "dark" });
  const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  t.equal(await paper(), "rgb(17, 21, 28)");
  await page.keyboard.press("t");
  t.equal(await paper(), "rgb(255, 255, 255)");
});

/** Goes through every step without leaving the page, which is far quicker. */
function tour(page) {
  return page.evaluate(() => {
    const tags = new Set();
    for (const key of ["a", "Home", ..."j".repeat(49), ..."hhh[[]lnpoc", "Escape"]) {
      document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
      for (const each of document.querySelectorAll("*"))
        tags.add(each.tagName + each.getAttributeNames());
    }
    return [...tags].sort();
  });
}

t.test("hostile strings stay text", async (t) => {
  const safe = new Set(await tour(await open(t, everyEvent())));
  for (const word of HOSTILE) {
    const trace = everyEvent(word, word, `${word}2`);
    const page = await open(t, trace);
    if (word === HOSTILE[0]) {
      t.equal(await page.textContent("h1"), word);
      t.equal(await page.textContent(".source mark"), word);
    }
    t.same(
      (await tour(page)).filter((tag) => !safe.has(tag)),
      [],
    );
    t.equal(await page.evaluate(() => window.pwned), undefined);
    const blank = await browser.newPage();
    const svg = viewTrace(saved(t, trace), { format: "svg" });
    const errors = await blank.evaluate(
      (text) =>
        new DOMParser().parseFromString(text, "image/svg+xml").querySelector("parsererror")
          ?.textContent,
      svg,
    );
    t.equal(errors, undefined, "the SVG is well formed");
    await blank.close();
  }
});

t.test("scrambled and empty traces cause no error", async (t) => {
  for (const trace of [traceOf({}), ...fc.sample(scrambledTraces(), { seed: 1, numRuns: 6 })]) {
    t.ok((await tour(await open(t, trace))).includes("MAIN"));
  }
});

t.test("100,000 events among 500 nodes keep the page small, in a narrow window too", async (t) => {
  const numbers = [...Array(25_000).keys()];
  const node = (number) => `10.0.0.${number % 500}`;
  const trace = traceOf({
    messages: numbers.map((number) => message(node(number), node(number + 1), `m${number}`)),
    events: numbers.flatMap((number) => [
      { type: "send", node: node(number), message: number },
      { type: "receive", node: node(number + 1), message: number, copy: 0 },
      { type: "write", node: node(number + 1), label: "last", value: String(number) },
      { type: "return", node: node(number + 1), id: number, text: "op" },
    ]),
    failure: { kind: "stuck", message: "no", node: node(250), notes: [] },
  });
  const page = await open(t, trace, { viewport: { width: 400, height: 800 } });
  t.equal(await press(page), 100_001);
  t.ok(await isInView(page, FAILURE_LABEL, ".diagram"));
  t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 400);
  t.match(await page.textContent("[aria-label=References] h2"), "the latest 200 of 500");
  await page.$eval(".diagram", (view) => view.scrollTo(0, view.scrollHeight / 2));
  await page.waitForSelector(".numbers >> text=50,005");
  t.ok((await page.locator("*").count()) < 3000);
  t.equal(await press(page, "Home"), 1);
  t.ok(await isInView(page, ".step text", ".diagram"));
});

t.test("the menu offers 2,000 nodes, and the panel shows 4,000 characters", async (t) => {
  const events = Array.from({ length: 2001 }, (_, index) => ({
    type: "note",
    node: `n${index}`,
    text: index === 0 ? "x".repeat(5000) : "",
  }));
  const page = await open(t, traceOf({ events }));
  t.equal(await page.locator('select[aria-label="Filter by node"] option').count(), 1 + 2000);
  t.match(await page.textContent(".summary p"), /[^x]x{3900,3999}…$/);
});

t.test("a timeline is at most 15,000,000 pixels wide", async (t) => {
  const count = 40_000;
  const text = "x".repeat(60);
  const events = Array.from({ length: count }, (_, id) => [
    { type: "invoke", node: "a", id, spec: "s", text },
    { type: "return", node: "a", id, text },
  ]).flat();
  const failure = {
    kind: "refinement",
    message: "m",
    notes: [],
    unplaced: { operation: count - 1 },
  };
  const page = await open(t, traceOf({ events, failure }));
  const width = await page.$eval(".tracks .sheet", (sheet) => sheet.offsetWidth);
  t.ok(width > 15_000_000 && width < 15_000_500, `${width} pixels, with the names`);
});

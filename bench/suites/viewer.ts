/** Whether a page of 100,000 events is as smooth as one of 1,000, in real Chromium. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { packagePath } from "../../lib/files/package-root.js";
import { readTraceFile } from "../../lib/files/trace-file.js";
import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";
import { findChromium, launchChromium } from "../viewer/chromium.js";

/** A request makes a little over five events. */
const REQUESTS = [200, 20_000];
const ROUNDS = 3;
const FRAMES = 40;
const FRAME_MS = 1000 / 60;

const press = (key: string): string =>
  `document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "${key}", bubbles: true }))`;

const scrollTo = (top: string): string =>
  `{ const view = document.querySelector(".diagram"); view.scrollTop = ${top}; }`;

/** Scripts for the page, in which `frame` counts up. */
const ACTIONS = {
  "a step": press("ArrowUp"),
  "a scroll of 100 pixels": scrollTo("view.scrollTop - 100"),
  "a jump anywhere": scrollTo("((frame * 0.618) % 1) * view.scrollHeight"),
};

const SEARCH = `{
  const box = document.querySelector("input[type=search]");
  box.value = "ok add 1".slice(0, 1 + (frame % 8));
  box.dispatchEvent(new Event("input"));
}`;

function makePage(folder: string, requests: number): string {
  const [trace, page] = ["json", "html"].map((ending) => join(folder, `${requests}.${ending}`));
  const faults = ["--drop", "0.01", "--duplicate", "0.01", "--seed", "1"];
  const program = [packagePath("bench/viewer/chatter.anr"), "--param", `requests=${requests}`];
  spawnSync(process.execPath, [COMMAND, "run", ...program, ...faults, "--trace", trace]);
  const { ms } = timeProcess(process.execPath, [COMMAND, "view", trace]);
  const size = `${(statSync(page).size / 2 ** 20).toFixed(1)} MiB`;
  console.log(
    `${readTraceFile(trace).events.length} events: ${size}, written in ${Math.round(ms)} ms`,
  );
  return page;
}

async function open(browser: Browser, path: string): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  await page.goto(pathToFileURL(path).href);
  const ms = await page.evaluate<number>(
    "new Promise(requestAnimationFrame).then(() => performance.now())",
  );
  console.log(`  opened in ${Math.round(ms)} ms`);
  return page;
}

/** The processor time of the page's main thread for each frame: script, style, layout and paint. */
async function frameCostMs(page: Page, action: string): Promise<number> {
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const spentMs = async (): Promise<number> => {
    const { metrics } = await session.send("Performance.getMetrics");
    return 1000 * (metrics.find(({ name }) => name === "TaskDuration")?.value ?? NaN);
  };
  await page.evaluate(press("End"));
  const before = await spentMs();
  await page.evaluate(`(async () => {
    for (let frame = 0; frame < ${FRAMES}; frame++) {
      ${action};
      await new Promise(requestAnimationFrame);
    }
  })()`);
  return ((await spentMs()) - before) / FRAMES;
}

export async function run(): Promise<void> {
  const chromium = findChromium();
  if (!chromium) return console.log("skipped: Chromium is not installed");
  const folder = mkdtempSync(join(tmpdir(), "aneris-bench-"));
  const browser = await launchChromium(chromium);
  try {
    const pages: Page[] = [];
    for (const requests of REQUESTS) pages.push(await open(browser, makePage(folder, requests)));
    for (const [name, action] of Object.entries(ACTIONS)) {
      const [small, large] = await sideBySide(
        ROUNDS,
        pages.map((page) => () => frameCostMs(page, action)),
      );
      const figure = `${large.toFixed(1)} ms, ${(large / small).toFixed(2)}x the small trace's`;
      printFigure(name, figure, "within a frame at 60 Hz", large <= FRAME_MS);
    }
    const typingMs = await frameCostMs(pages[1], SEARCH);
    printFigure("a letter of a search", `${typingMs.toFixed(1)} ms`, "100 ms", typingMs <= 100);
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true });
  }
}

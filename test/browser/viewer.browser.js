import { pathToFileURL } from "node:url";
import t from "tap";
import { findChromium, launchChromium } from "../../dist/bench/viewer/chromium.js";
import { aneris, scratch } from "../support/command.js";

const path = findChromium();

t.test("a page opens at the failure", { skip: !path && "Chromium is not installed" }, async (t) => {
  const trace = `${scratch(t)}/lock.json`;
  await aneris(["test", "examples/broken/lock-server.anr", "--seed", "3", "--trace", trace]);
  await aneris(["view", trace]);
  const browser = await launchChromium(path);
  t.teardown(() => browser.close());
  const page = await browser.newPage();
  await page.goto(pathToFileURL(trace.replace(/json$/, "html")).href);
  t.match(await page.textContent(".summary"), /fails: ownership/);
});

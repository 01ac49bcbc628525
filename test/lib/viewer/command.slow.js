import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { viewTrace } from "../../../dist/lib/index.js";
import { aneris, scratch } from "../../support/command.js";
import { everyEvent, saved } from "../../support/drawn-traces.js";

t.test("it draws the traces of every command", async (t) => {
  const folder = scratch(t, {
    "stale.edn":
      "{:process 0, :type :invoke, :f :read, :value nil}\n{:process 0, :type :ok, :f :read, :value 7}\n",
  });
  for (const [words, wanted] of [
    [["run", "examples/rpc.anr"], /~>@ .* runs `insert` for 10\.0\.0\.3|@<~.* runs `insert`/],
    [
      ["test", "examples/broken/lock-server.anr", "--jobs", "1", "--seed", "1"],
      /\$ .* mints the token Lock \(line/,
    ],
    [["check", "examples/broken/two-phase-commit.anr"], /sets state to Committed/],
    [
      ["linearize", join(folder, "stale.edn"), "--model", "register"],
      /\[#\] +✕ read → 7: cannot be placed/,
    ],
  ]) {
    const trace = join(folder, `${words[0]}.json`);
    await aneris([...words, "--trace", trace]);
    t.match(viewTrace(trace, { format: "text" }), wanted);
    t.match(viewTrace(trace, { format: "svg" }), `<title>aneris ${words[0]} `);
    t.match(viewTrace(trace, { format: "mermaid" }), /^sequenceDiagram\n {2}title aneris/);
  }
});

t.test("a page goes beside the trace, other formats to standard output or --out", async (t) => {
  const trace = saved(t, everyEvent());
  const page = trace.replace(/json$/, "html");
  t.match(await aneris(["view", trace]), { status: 0, stdout: /^$/, stderr: `wrote ${page}\n` });
  t.equal(readFileSync(page, "utf8"), viewTrace(trace));
  const flags = ["--node", "a", "--grep", "send", "--steps", "6..30"];
  const listed = await aneris(["view", trace, "--format", "text", ...flags]);
  t.same(listed.stdout.match(/\d+(?= +\d+ms)/g), ["17", "24"]);
  const picture = join(scratch(t), "new/folder/x.SVG");
  await aneris(["view", trace, "--out", picture]);
  t.match(readFileSync(picture, "utf8"), /^<svg /);
});

t.test(
  "--open hands the file to the browser",
  { skip: process.platform === "win32" },
  async (t) => {
    const [trace, folder] = [saved(t, everyEvent()), scratch(t)];
    const [browser, out] = [join(folder, "browser"), join(folder, "a b;$(c).html")];
    writeFileSync(browser, '#!/bin/sh\ncp "$1" "$0.part" && mv "$0.part" "$0.seen"\n', {
      mode: 0o755,
    });
    const words = ["view", trace, "--open", "--out", out];
    t.match(await aneris(words, { env: { BROWSER: browser } }), {
      status: 0,
      stderr: /^wrote .*\n$/,
    });
    while (!existsSync(`${browser}.seen`)) await new Promise((resume) => setTimeout(resume, 20));
    t.equal(readFileSync(`${browser}.seen`, "utf8"), viewTrace(trace));
    const without = await aneris(words, { env: { BROWSER: join(folder, "absent") } });
    t.match(without, { status: 0, stderr: /warning.*cannot open .* could not be started/ });
  },
);

t.test("mistakes are refused, and the trace is never overwritten", async (t) => {
  const trace = saved(t, everyEvent());
  const before = readFileSync(trace, "utf8");
  for (const [words, stderr] of [
    [[trace, "--out", trace], /that is the trace itself/],
    [[trace, "--out", scratch(t)], /it is a folder/],
    [[trace, "--format", "png"], /html, svg, mermaid, text/],
    [[trace, "--format", "svg", "--steps", "9..2"], /as in 10\.\.40/],
    [[trace, "--open", "--out", "-"], /--open needs a file/],
    [["examples/echo.anr"], /is not an aneris trace/],
  ]) {
    t.match(await aneris(["view", ...words]), { status: 2, stderr });
  }
  t.equal(readFileSync(trace, "utf8"), before);
});

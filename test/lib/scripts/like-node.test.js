/** Scripts that log the same under the simulator as under Node itself. */
import { join } from "node:path";
import t from "tap";
import { testProgram } from "../../../dist/lib/index.js";
import { launch, scratch } from "../../support/command.js";

/** Each script calls `log`, and what it has logged at its exit is compared. */
const LOGGER = `const all = []; globalThis.log = (...values) => all.push(values.join(" "));
process.on("exit", () => { if (process.env.SIMULATED) throw new Error(all.join("|")); console.log(all.join("|")); });`;

const ORDER = `
  setTimeout(() => { log("t1"); process.nextTick(log, "tick in t1"); Promise.resolve().then(() => log("promise in t1")); setImmediate(log, "immediate"); }, 1);
  Promise.resolve().then(() => { log("p1"); process.nextTick(log, "tick in p1"); }).then(() => log("p2"));
  queueMicrotask(() => log("microtask"));
  process.nextTick(() => { log("n1"); process.nextTick(log, "n2"); });
  setTimeout(() => { setTimeout(log, 0, "timer"); setImmediate(log, "first"); }, 100);
  log("main");`;

const CASES = {
  "ticks, promises and timers in CommonJS": { "main.cjs": `require("./log.cjs"); ${ORDER}` },
  "and in an ES module": { "main.mjs": `import "./log.cjs"; ${ORDER}` },
  "timers that are cleared, refreshed and unreferenced": {
    "main.cjs": `require("./log.cjs");
      const { setTimeout: sleep, setInterval: every } = require("timers/promises");
      setInterval(log, 1e6, "never").unref();
      clearTimeout(+setTimeout(log, 1, "cleared")); clearImmediate(setImmediate(log, "cleared"));
      let n = 0; const again = setTimeout(() => { log("again", ++n, again.hasRef()); if (n < 2) again.refresh(); }, 1);
      process.once("beforeExit", async () => {
        for await (const each of every(1, "each")) if (log(each) > 4) break;
        await sleep(1e6, 0, { signal: AbortSignal.timeout(2) }).catch((error) => log(error.name, error.cause.name));
        log(await require("util").promisify(setTimeout)(1, "promisified"));
        const until = Date.now() + 20; while (Date.now() < until);
        log(new Date() instanceof Date, new Date(0).toISOString(), typeof Date(), performance.now() >= 19);
      });`,
  },
  "handlers of exceptions and rejections": {
    "main.cjs": `require("./log.cjs");
      process.on("unhandledRejection", (reason) => log("rejected", reason));
      process.once("uncaughtException", (error) => log("caught", error.message));
      const late = Promise.reject("late"); Promise.resolve().then(() => process.nextTick(() => late.catch(log)));
      setTimeout(() => Promise.reject("never handled"), 1);
      setTimeout(() => { throw new Error("thrown"); }, 30);
      setTimeout(() => { process.exit(0); log("after exit"); }, 60); setTimeout(log, 5000, "too late");`,
  },
  "live bindings, cycles, re-exports and top-level await": {
    "main.mjs": `#!/usr/bin/env node
      import "./log.cjs"; import anonymous, { count, increment, "a name" as named } from "./counter.mjs";
      import * as all from "./barrel.mjs"; import common, { field } from "./common.cjs";
      import data from "./data.json" with { type: "json" };
      import { createRequire } from "node:module";
      increment()
      log(count, all.count, all.nested.count, all.renamed, anonymous(), named, all.early, Object.keys(all).sort());
      log(common.field, field, data.a, import.meta.url.endsWith("/main.mjs"), this, typeof require);
      log((await import("./slow.mjs")).default.x, createRequire(import.meta.url)("./common.cjs") === common);
      await import("./missing.mjs").catch((error) => log(error.code));
      log((await import("dual")).kind, createRequire(import.meta.url)("dual").kind);`,
    "counter.mjs": `export let count = 0; export const increment = () => { count++; [count] = [count + 1] }
      const x = 5; export { x as "a name" }; export default function () { return "anonymous" }`,
    "barrel.mjs": `export * from "./counter.mjs"; export * as nested from "./counter.mjs";
      export { count as renamed } from "./counter.mjs"; export { early } from "./cycle.mjs";
      export function hoisted() { return "hoisted" }`,
    "cycle.mjs": `import { hoisted } from "./barrel.mjs"; export const early = hoisted()`,
    "slow.mjs": `await new Promise((done) => setTimeout(done, 1)); export default class { static x = 1 }\n[1].map(log)`,
    "common.cjs": `exports.field = require.main === module; return;`,
    "data.json": `{ "a": 1 }`,
    "node_modules/dual/package.json": `{ "exports": { "import": "./a.mjs", "require": "./b.js" } }`,
    "node_modules/dual/a.mjs": `export const kind = "import"`,
    "node_modules/dual/b.js": `exports.kind = "require"`,
  },
  "syntax that the instrumentation must leave alone": {
    "main.cjs": `require("./log.cjs");
      function strict() { "use strict"
        return this }
      if (strict()) if (true) log("wrong"); else log("wrong"); else log(require.main === module)
      outer: for (const a of [1, 2]) for (;;) continue outer
      let i = 0; do i++; while (i < 3) log(i)
      const object = () => ({ a: (b = () => 2) => b() }), empty = () => {};
      switch (i) { case 1: case 3: log("three"); default: log(i ? object().a() : empty()) }
      class A { #x = () => 1; static { log("static") } get x() { return this.#x() } }
      log(new (class extends A { constructor() { super() } })().x, \`\${i > 1 ? "a" : "b"}\`);
      while (i--);`,
  },
  "what reaches the process, the clock or other threads by the side": {
    "main.cjs": `require("./log.cjs");
      log(require("util").parseArgs({ strict: false }).positionals, new Date().constructor === Date);
      log((0, eval)(String((x) => { for (;;) return x + 1 }))(1));
      const before = Date.now(); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20); log(Date.now() - before >= 19);
      setTimeout(log, 1, "disposed")[Symbol.dispose]();
      WebAssembly.instantiate(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0])).then(async (made) => {
        log(Object.keys(made).sort(), await new Blob(["blob"]).text());
        await require("dgram").createSocket("udp4").on("close", () => log("closed"))[Symbol.asyncDispose]();
      });`,
  },
  "streams, files and work of the thread pool": {
    "main.cjs": `require("./log.cjs");
      const fs = require("fs"), { pipeline } = require("stream/promises"), { promisify } = require("util");
      const { AsyncLocalStorage } = require("async_hooks"), crypto = require("crypto"), zlib = require("zlib");
      const folder = __dirname + "/made" + (process.env.SIMULATED ?? ""), path = folder + "/a";
      new AsyncLocalStorage().run(0, async () => {
        fs.mkdirSync(folder); fs.writeFileSync(path, "one"); await fs.promises.appendFile(path, "two");
        const handle = await fs.promises.open(path, "r+"); await handle.write("X", 1); await handle.sync(); await handle.close();
        await pipeline(fs.createReadStream(path), fs.createWriteStream(path + "2")); fs.renameSync(path + "2", path + "3");
        log(fs.readFileSync(path + "3", "utf8"), fs.readdirSync(folder), fs.statSync(path).size);
        await fs.promises.readFile(path + "2").catch((error) => log(error.code));
        log(zlib.gunzipSync(await promisify(zlib.gzip)("zipped")), (await promisify(crypto.pbkdf2)("a", "b", 1, 2, "sha1")).toString("hex"));
        log(crypto.randomBytes(3).length, crypto.randomInt(5, 6), globalThis.crypto.randomUUID().length, new Uint8Array(await crypto.subtle.digest("SHA-256", Buffer.from("a")))[0]);
        const storage = new AsyncLocalStorage(); storage.run("kept", () => setTimeout(() => log(storage.getStore()), 1));
      });`,
  },
};

for (const [name, files] of Object.entries(CASES)) {
  t.test(name, async (t) => {
    const script = join(scratch(t, { ...files, "log.cjs": LOGGER }), Object.keys(files)[0]);
    const real = await launch(process.execPath, [script]).done;
    t.equal(real.status, 0, "it runs under Node", { stderr: real.stderr });
    const nodes = { a: { script, env: { SIMULATED: "1" } } };
    const { failure } = await testProgram(undefined, { nodes, runs: 1, faults: false });
    t.equal(failure?.message, `uncaught exception: Error: ${real.stdout.trim()}`);
  });
}

/** Packages that were not written for the simulator, and the trials of scripts that take seconds. */
import { join } from "node:path";
import t from "tap";
import { dhtNodes } from "../../../dist/bench/scripts/dht-nodes.js";
import { testProgram } from "../../../dist/lib/index.js";
import { launch, root, scratch } from "../../support/command.js";

t.test("coap answers a confirmable request once, under loss and duplication", async (t) => {
  const [server, client] = ["server", "client"].map(
    (name) => new URL(`packages/coap-${name}.cjs`, import.meta.url),
  );
  const options = {
    nodes: { server, client },
    waitFor: ["client"],
    seed: 1,
    runs: 60,
    faults: { links: [{ drop: 0.3, duplicate: 0.3 }] },
  };
  const atMost = (count) => ({
    text: `invariant "few" (fun _ -> match peek "server" "handled" with Some n => n <= ${count} | None => true end)`,
  });
  t.match(await testProgram(atMost(1), options), {
    verdict: "ok",
    completed: 60,
    faults: ["loss", "duplication"],
  });
  t.equal(
    (await testProgram(atMost(0), options)).verdict,
    "failed",
    "the invariant sees the server",
  );
});

t.test("ten nodes of bittorrent-dht find a torrent once a partition has healed", async (t) => {
  const from = [1, 2, 3, 4, 5].map((host) => `10.0.0.${host}`);
  const until = (heal) =>
    testProgram(undefined, {
      nodes: dhtNodes(240, 100),
      seed: 1,
      runs: 3,
      faults: { partitions: [{ from, heal }] },
    });
  t.match(await until("100s"), { verdict: "ok", completed: 3, faults: ["partitions"] });
  t.match((await until("1h")).failure, { message: /never found/, node: "10.0.0.10" });
});

t.test("a node that never yields is stopped, whatever it catches", async (t) => {
  const script = join(
    scratch(t, {
      "a.js":
        "setTimeout(async () => {\nfor (;;) try { for (;;) console.log(await 0) } catch {} }, 5)",
    }),
    "a.js",
  );
  const { failure } = await testProgram(undefined, { nodes: { a: script } });
  t.match(failure, { message: /never yields/, location: { line: 2 } });
});

t.test("the result is the same with any number of jobs", async (t) => {
  const [server, client] = ["server-fixed", "client"].map((name) =>
    join(root, `examples/javascript/${name}.js`),
  );
  const nodes = { server, client: { script: client, args: ["server"] } };
  const withJobs = (jobs) => testProgram(undefined, { nodes, seed: 3, runs: 1200, jobs });
  t.strictSame(await withJobs(2), await withJobs(1));
});

t.test("the example's tests pass under tap and node:test", async (t) => {
  for (const name of ["with-tap.js", "with-node-test.js"])
    t.match(
      await launch(process.execPath, [`examples/javascript/${name}`]).done,
      { status: 0, stdout: /deposit twice/ },
      name,
    );
});

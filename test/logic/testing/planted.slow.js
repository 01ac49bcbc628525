import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { testProgram } from "../../../dist/lib/index.js";
import { root } from "../../support/command.js";

const folder = join(root, "test/logic/testing/planted");
const names = readdirSync(folder).filter((name) => name !== "net.anr");

t.ok(names.length >= 10);

for (const name of names) {
  const path = join(folder, name);
  const [, kind, size] = /^\(\* (\w+), (\d+):/.exec(readFileSync(path, "utf8"));
  t.test(name, async (t) => {
    for (const seed of [1, 2, 3]) {
      const { failure, shrunk } = await testProgram(path, { seed, jobs: 1 });
      t.equal(failure?.kind, kind, `caught with seed ${seed}`);
      t.ok(shrunk.faults + shrunk.switches + shrunk.draws <= Number(size), "and shrunk");
    }
    const twin = await testProgram(path, { seed: 1, jobs: 1, runs: 300, params: { fixed: true } });
    t.match(twin, { verdict: "ok", runs: 300 }, "its corrected twin passes");
  });
}

/** Runs the suites named on the command line, or all of them. */
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import type { Suite } from "./harness/measure.js";

const known = readdirSync(new URL("suites", import.meta.url))
  .filter((file) => file.endsWith(".js"))
  .map((file) => file.slice(0, -".js".length));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : known;

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`);
for (const name of chosen) {
  if (!known.includes(name)) {
    console.error(`there is no suite ${name}; choose from ${known.join(", ")}`);
    process.exit(2);
  }
  console.log(`\n## ${name}`);
  await ((await import(`./suites/${name}.js`)) as Suite).run();
}

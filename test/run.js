/**
 * Runs the test files that end in the given suffix, one process each. The `tap` command would do,
 * but its module loader adds nearly two seconds to every file.
 */
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import t from "tap";
import { launch, root } from "./support/command.js";

const [suffix, seconds] = process.argv.slice(2);
const timeoutMs = Number(seconds) * 1000;

const filesIn = (folder) =>
  readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesIn(`${folder}/${entry.name}`) : `${folder}/${entry.name}`,
  );

t.setTimeout(0);
// Many tests wait for sockets and timers.
t.jobs = availableParallelism() + 1;
for (const file of filesIn("test").filter((name) => name.endsWith(suffix))) {
  t.test(file, { buffered: true, timeout: 0 }, async (t) => {
    const running = launch(process.execPath, [file], { env: { TAP_TIMEOUT: seconds } });
    const timer = setTimeout(() => running.stop("SIGKILL"), timeoutMs + 5000);
    const { status, signal, stdout, stderr } = await running.done;
    clearTimeout(timer);
    await t.stdin("results", { tapStream: Readable.from([stdout], { objectMode: false }) });
    t.equal(status ?? signal, 0, "its exit status", { stderr });
  });
}

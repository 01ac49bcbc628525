/** The package as this Node built it, on the oldest Node that it claims and on the newest. */
import { join } from "node:path";
import t from "tap";
import { launch, root, scratch } from "../support/command.js";

async function succeed(cwd, command, ...args) {
  const env = { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? "" };
  const end = await launch(command, args, { cwd, env }).done;
  if (end.status !== 0)
    throw new Error(`${command} ${args.join(" ")}: ${end.signal} ${end.stdout}${end.stderr}`);
  return end.stdout;
}

const project = scratch(t, { "package.json": '{ "private": true }' });
await succeed(
  project,
  "tar",
  "-czf",
  "aneris.tgz",
  "-C",
  root,
  "--transform",
  "s,^,package/,",
  "package.json",
  "dist",
  "lib/std",
  "schemas",
  "examples",
);
const binary = `node-${process.platform}-${process.arch}`;
await succeed(
  project,
  "npm",
  "install",
  "--no-audit",
  "--ignore-scripts",
  "--no-bin-links",
  "./aneris.tgz",
  `oldest@npm:${binary}@20.0.0`,
  `newest@npm:${binary}@latest`,
);

for (const name of ["oldest", "newest"]) {
  t.test(name, async (t) => {
    const cwd = join(project, "node_modules/aneris");
    // tap puts its loader into each child's NODE_OPTIONS, and the oldest Node cannot run that.
    const node = ["-u", "NODE_OPTIONS", join(project, "node_modules", name, "bin/node")];
    const aneris = (...args) => succeed(cwd, "env", ...node, "dist/aneris.cjs", ...args);
    t.equal(await aneris("run", "examples/echo.anr"), "echo hello\n");
    t.match(
      await aneris("run", "examples/raft.anr", "--data-dir", join(project, name)),
      /has done 6/,
    );
    t.match(await aneris("test", "examples/raft.anr", "--runs", "20", "--json"), /"verdict":"ok"/);
    t.match(
      await aneris("check", "examples/lease.anr", "--max-faults", "0", "--json"),
      /"verdict":"ok"/,
    );
    const nodes = [
      "bank=examples/javascript/server-fixed.js",
      "c=examples/javascript/client.js bank",
    ];
    t.match(
      await aneris("test", ...nodes.flatMap((each) => ["--node", each]), "--runs", "20", "--json"),
      /"completed":20/,
    );
    t.match(await aneris("proxy", "--api", "0", "--timeout", "50ms", "--json"), /"proxies"/);
  });
}

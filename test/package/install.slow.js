/** Installs the package outside the checkout, both ways, and uses it as a newcomer would. */
import { cpSync, readdirSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import t from "tap";
import { launch, root, scratch } from "../support/command.js";

async function succeed(cwd, command, ...args) {
  // npm may need the certificates that the other tests leave out.
  const env = { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? "" };
  const end = await launch(command, args, { cwd, env }).done;
  if (end.status !== 0) throw new Error(`${command} ${args.join(" ")}: ${end.stdout}${end.stderr}`);
  return end.stdout;
}

/** A repository of the working tree, as it is now and with nothing built. */
const source = scratch(t);
const filter = (path) => !/^(\.git|\.tap|\.aneris|node_modules|dist)$/.test(relative(root, path));
cpSync(root, source, { recursive: true, filter });
await succeed(source, "git", "init", "-q");
await succeed(source, "git", "add", ".");
const committer = [
  "-c",
  "user.name=test",
  "-c",
  "user.email=test@example.invalid",
  "-c",
  "commit.gpgsign=false",
];
await succeed(source, "git", ...committer, "commit", "-qm", "Copy");

async function useInstalled(t, specifier) {
  const project = scratch(t, { "package.json": '{ "type": "module", "private": true }' });
  await succeed(project, "npm", "install", "--prefer-offline", "--no-audit", specifier);
  const examples = join(project, "node_modules/aneris/examples");
  const command = (...args) => succeed(project, "npx", "--no", "aneris", ...args);
  t.equal(await command("run", join(examples, "echo.anr")), "echo hello\n");
  t.equal(await command("run", "-e", "List.rev [1; 2]"), "[2; 1]\n");
  const tested = await command(
    "test",
    join(examples, "echo.anr"),
    "--runs",
    "600",
    "--jobs",
    "2",
    "--json",
  );
  t.equal(JSON.parse(tested).verdict, "ok");

  cpSync(join(examples, "embedding.ts"), join(project, "embedding.ts"));
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const types = ["--types", "node", "--typeRoots", join(root, "node_modules/@types")];
  await succeed(
    project,
    process.execPath,
    tsc,
    "embedding.ts",
    "--strict",
    "--module",
    "nodenext",
    ...types,
  );
  t.equal(await succeed(project, process.execPath, "embedding.js"), "42\ntea costs 7\n");
}

t.test("from a git URL", (t) => useInstalled(t, `git+${pathToFileURL(source)}`));

t.test("from npm pack", async (t) => {
  const destination = scratch(t);
  symlinkSync(join(root, "node_modules"), join(source, "node_modules"), "junction");
  await succeed(source, "npm", "pack", "--pack-destination", destination);
  await useInstalled(t, join(destination, readdirSync(destination)[0]));
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const bin = join(root, "dist/aneris.cjs");

/** Without tap's loaders or extra certificates, either of which makes Node start far slower. */
export const cleanEnv = { ...process.env, NODE_OPTIONS: "", NODE_EXTRA_CA_CERTS: "" };

/** A folder of the given files, removed when the test ends. */
export function scratch(t, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "aneris-test-"));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Starts a process. `done` gives its end, and `output(pattern)` waits for either stream to match. */
export function launch(command, args, { cwd = root, env = {}, input = "" } = {}) {
  const child = spawn(command, args, { cwd, env: { ...cleanEnv, ...env } });
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      seen[name] += text;
      child.emit("output");
    });
  }
  child.stdin.on("error", () => {}).end(input);
  const done = once(child, "close").then(([status, signal]) => ({ status, signal, ...seen }));
  const output = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(seen.stdout) ?? pattern.exec(seen.stderr);
        if (!match) return;
        child.off("output", look);
        resolve(match);
      };
      child.on("output", look);
      look();
      done.then((end) => reject(new Error(`ended without ${pattern}: ${JSON.stringify(end)}`)));
    });
  const stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return done;
  };
  return { child, seen, done, output, stop };
}

/** Runs the command to its end: `{ status, signal, stdout, stderr }`. */
export function aneris(args, options) {
  return launch(process.execPath, [bin, ...args], options).done;
}

/** Starts the command in the background, and kills it when the test ends. */
export function startAneris(t, args, options) {
  const running = launch(process.execPath, [bin, ...args], options);
  t.teardown(() => running.stop("SIGKILL"));
  return running;
}

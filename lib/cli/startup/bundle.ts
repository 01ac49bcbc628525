/**
 * The command is one bundled script, whose value is a function of `require` and its own URL.
 * Parsing it would take as long as Node takes to start, so the build saves V8's bytecode beside it.
 * Releases of Node that share a V8 version accept each other's bytecode and then crash on it, so
 * the file's name says which Node made it.
 */
import { isAscii } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";

export function cachePath(dist: string): string {
  return join(dist, `command-${process.version}-${process.platform}-${process.arch}.cache`);
}

/** Every run imports these, few use them, and they are slow to load. */
const SELDOM_USED = ["node:child_process", "node:module", "node:os"];

function onFirstUse(load: NodeJS.Require, name: string): object {
  return new Proxy({}, { get: (_target, member) => load(name)[member] });
}

/** Starts the command on `process.argv`. `load` must resolve from `dist`. */
export function runBundle(dist: string, load: NodeJS.Require, cachedData?: Buffer): Script {
  const filename = join(dist, "command.bundle");
  // Decoding UTF-8 would take a tenth of the start-up, and esbuild escapes all but regular expressions.
  const bytes = readFileSync(filename);
  const text = bytes.toString(isAscii(bytes) ? "latin1" : "utf8");
  const script = new Script(text, { filename, cachedData });
  const lazily = (name: string): unknown =>
    SELDOM_USED.includes(name) ? onFirstUse(load, name) : load(name);
  script.runInThisContext()(lazily, pathToFileURL(filename).href);
  return script;
}

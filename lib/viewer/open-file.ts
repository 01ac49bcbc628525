import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer.exe" };

/** An opener that is still running after this long is taken to be the browser itself. */
const PATIENCE_MS = 1000;

/** Hands a file to `$BROWSER`, or else to the desktop. No shell sees its name. */
export async function openFile(path: string): Promise<void> {
  const opener = process.env.BROWSER || (OPENERS[process.platform] ?? "xdg-open");
  const child = spawn(opener, [resolve(path)], { detached: true, stdio: "ignore" });
  const problem = await once(child, "exit", { signal: AbortSignal.timeout(PATIENCE_MS) }).then(
    // Explorer's status is 1 even when all went well.
    ([status]) => status !== 0 && opener !== OPENERS.win32 && `ended with status ${status}`,
    (error: Error) => error.name !== "AbortError" && "could not be started",
  );
  child.unref();
  if (!problem) return;
  throw new AnerisError({
    kind: "environment",
    message: `cannot open ${path}: \`${opener}\` ${problem}`,
    hint: "open the file yourself, or set BROWSER to the program that should",
  });
}

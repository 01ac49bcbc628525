/**
 * A folder for data that must last and that is the user's alone. Nothing in it is reached through a
 * symbolic link, and a file is written only if this process made it.
 */
import * as fs from "node:fs";
import { dirname, resolve } from "node:path";
import { promisify } from "node:util";
import { isOfAnotherUser, refuseForeignLink } from "./output-file.js";
import { fileError } from "./text-file.js";

const FOLDER_MODE = 0o700;
const FILE_MODE = 0o600;

const sync = promisify(fs.fsync);

async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and makes a rename durable by itself.
  if (process.platform === "win32") return;
  const descriptor = fs.openSync(path, "r");
  await sync(descriptor).finally(() => fs.closeSync(descriptor));
}

/** Makes the folder and its parents durably, or checks the one that is there. */
export async function preparePrivateFolder(path: string): Promise<void> {
  refuseForeignLink(path);
  const missing: string[] = [];
  for (let at = resolve(path); !fs.existsSync(at) && at !== dirname(at); at = dirname(at))
    missing.push(at);
  if (missing.length > 0) fs.mkdirSync(path, { recursive: true, mode: FOLDER_MODE });
  for (const made of missing) await syncFolder(dirname(made));
  const found = fs.statSync(path);
  if (!found.isDirectory()) throw new Error("it is not a folder");
  if (isOfAnotherUser(found))
    throw new Error("it belongs to another user; name a folder of your own, or a new one");
}

/** `undefined` if there is no such file. */
export function readPrivateFile(path: string): Buffer | undefined {
  const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
  let descriptor: number | undefined;
  try {
    // Opening a named pipe would otherwise wait for ever.
    descriptor = fs.openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
    const found = fs.fstatSync(descriptor);
    if (!found.isFile()) throw new Error("it is not an ordinary file");
    if (isOfAnotherUser(found)) throw new Error("it belongs to another user");
    return fs.readFileSync(descriptor);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") return undefined;
    throw fileError(`read ${path}`, code === "ELOOP" ? new Error("it is a symbolic link") : error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/**
 * Puts a new file at `path`, whole and durably, by way of `path.new`. Gives its descriptor, open for
 * writing. The caller holds the folder's lock.
 */
export async function replacePrivateFile(path: string, contents: Buffer): Promise<number> {
  const draft = `${path}.new`;
  fs.rmSync(draft, { force: true });
  const descriptor = fs.openSync(draft, "wx", FILE_MODE);
  try {
    fs.writeFileSync(descriptor, contents);
    await sync(descriptor);
    fs.renameSync(draft, path);
    await syncFolder(dirname(path));
    return descriptor;
  } catch (error) {
    fs.closeSync(descriptor);
    fs.rmSync(draft, { force: true });
    throw error;
  }
}

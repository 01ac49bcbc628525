/** Writes traces and pages, so that a link which someone left in the way overwrites nothing. */
import * as fs from "node:fs";
import { dirname, join, resolve } from "node:path";

export function isOfAnotherUser({ uid }: fs.Stats): boolean {
  return uid !== (process.geteuid?.() ?? uid);
}

/** The user's own links, and the system's such as `/dev/stdout`, lead where the user means. */
export function refuseForeignLink(path: string): void {
  for (let at = resolve(path); at !== dirname(at); at = dirname(at)) {
    const found = fs.lstatSync(at, { throwIfNoEntry: false });
    if (found?.isSymbolicLink() && found.uid !== 0 && isOfAnotherUser(found))
      throw new Error(`${at} is a symbolic link of another user`);
  }
}

/** If a file stands in the folder's place, the write that follows says so. */
export function prepareOutput(path: string): void {
  refuseForeignLink(path);
  if (!fs.existsSync(dirname(path))) fs.mkdirSync(dirname(path), { recursive: true });
}

function writeParts(descriptor: number, parts: Iterable<string>): void {
  try {
    for (const part of parts) fs.writeFileSync(descriptor, part);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** A path that the user named may be a link, a pipe or a device. Any other is replaced. */
export function writeOutput(path: string, parts: Iterable<string>, isNamedByUser: boolean): void {
  prepareOutput(path);
  if (isNamedByUser) return writeParts(fs.openSync(path, "w"), parts);
  const draft = join(dirname(path), `.aneris-${crypto.randomUUID()}`);
  const descriptor = fs.openSync(draft, "wx");
  try {
    writeParts(descriptor, parts);
    fs.renameSync(draft, path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

/** The usual functions of `node:fs`, on the node's own `FileOverlay`. */
import * as real from "node:fs";
import { Readable, Writable } from "node:stream";
import type { FileOverlay, Path } from "./files.js";
import { running } from "./running.js";
import { refuseAllBut, withCallback, withPromise, type NodeFunction } from "./thread-pool.js";

const HINT = "docs/javascript.md lists the functions of `fs` that can";

type Data = string | ArrayBufferView;
type Options =
  | BufferEncoding
  | {
      encoding?: BufferEncoding;
      flag?: string;
      flags?: string;
      recursive?: boolean;
      force?: boolean;
      throwIfNoEntry?: boolean;
    }
  | null;

const files = (): FileOverlay => running().files;
const pathOf = (path: Path | number): string => files().pathOf(path);
const optionsOf = (given?: Options): Exclude<Options, string | null> =>
  typeof given === "string" ? { encoding: given } : (given ?? {});

function bytesOf(data: Data, encoding?: BufferEncoding): Buffer {
  return typeof data === "string"
    ? Buffer.from(data, encoding)
    : Buffer.from(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
}

function writeFile(path: Path | number, data: Data, options?: Options, defaultFlag = "w"): void {
  const { encoding, flag = defaultFlag } = optionsOf(options);
  const descriptor = typeof path === "number" ? path : files().open(pathOf(path), flag);
  SYNC.write(descriptor, bytesOf(data, encoding));
  if (descriptor !== path) files().close(descriptor);
}

function stat(given: Path | number, options?: Options): object | undefined {
  const path = pathOf(given);
  if (optionsOf(options).throwIfNoEntry === false && !files().kindOf(path)) return undefined;
  const isFile = files().need(path, "stat") === "file";
  const size = isFile ? files().read(path).length : 0;
  return {
    size,
    mtimeMs: 0,
    mtime: new Date(0),
    isFile: () => isFile,
    isDirectory: () => !isFile,
    isSymbolicLink: () => false,
  };
}

function truncate(path: Path | number, length = 0): void {
  files().write(pathOf(path), Buffer.concat([files().read(pathOf(path)), Buffer.alloc(0)], length));
}

const remove = (path: Path): void => files().remove(pathOf(path));
const checkOpen = (descriptor: number): void => void files().file(descriptor);

const SYNC = {
  readFile(path: Path | number, options?: Options): Buffer | string {
    const { encoding } = optionsOf(options);
    const content = path === 0 ? Buffer.alloc(0) : files().read(pathOf(path));
    return encoding ? content.toString(encoding) : Buffer.from(content);
  },
  writeFile: (path: Path | number, data: Data, options?: Options): void =>
    writeFile(path, data, options),
  appendFile: (path: Path | number, data: Data, options?: Options): void =>
    writeFile(path, data, options, "a"),
  copyFile: (from: Path, to: Path): void => files().write(pathOf(to), files().read(pathOf(from))),
  rename(from: Path, to: Path): void {
    SYNC.copyFile(from, to);
    if (pathOf(from) !== pathOf(to)) remove(from);
  },
  unlink: remove,
  rmdir: remove,
  rm(path: Path, options?: Options): void {
    if (files().kindOf(pathOf(path)) || !optionsOf(options).force) remove(path);
  },
  mkdir: (path: Path, options?: Options): void =>
    files().makeFolder(pathOf(path), optionsOf(options).recursive === true),
  readdir: (path: Path): string[] => files().list(pathOf(path)),
  access: (path: Path): void => void files().need(pathOf(path), "access"),
  realpath: (path: Path): string => pathOf(path),
  stat,
  lstat: stat,
  fstat: stat,
  truncate,
  ftruncate: truncate,
  open: (path: Path, flags: unknown = "r"): number => files().open(pathOf(path), String(flags)),
  close: (descriptor: number): void => files().close(descriptor),
  fsync: checkOpen,
  fdatasync: checkOpen,
  write(
    descriptor: number,
    data: Data,
    offset?: number,
    length?: number,
    position?: number,
  ): number {
    const isText = typeof data === "string";
    const bytes = isText
      ? bytesOf(data)
      : bytesOf(data)
          .subarray(offset ?? 0)
          .subarray(0, length ?? undefined);
    if (descriptor > 2) return files().writeAt(descriptor, bytes, isText ? offset : position);
    running().facade[descriptor === 1 ? "stdout" : "stderr"].write(bytes);
    return bytes.length;
  },
  read(
    descriptor: number,
    into: Buffer,
    offset = 0,
    length = into.length - offset,
    position?: number,
  ): number {
    const file = files().file(descriptor);
    const at = position ?? file.position;
    const count = files()
      .read(file.path)
      .subarray(at, at + length)
      .copy(into, offset);
    if (typeof position !== "number") file.position += count;
    return count;
  },
};

function fileHandle(path: Path, flags?: unknown): object {
  const fd = SYNC.open(path, flags);
  const on = (work: NodeFunction): NodeFunction => withPromise((...values) => work(fd, ...values));
  return {
    fd,
    ...Object.fromEntries(
      (["readFile", "writeFile", "appendFile", "stat", "truncate", "close"] as const).map(
        (name) => [name, on(SYNC[name])],
      ),
    ),
    sync: on(checkOpen),
    datasync: on(checkOpen),
    write: on((...values: Parameters<typeof SYNC.write>) => ({
      bytesWritten: SYNC.write(...values),
      buffer: values[1],
    })),
    read: on((...values: Parameters<typeof SYNC.read>) => ({
      bytesRead: SYNC.read(...values),
      buffer: values[1],
    })),
  };
}

function createWriteStream(path: Path, options?: Options): Writable {
  const descriptor = SYNC.open(path, optionsOf(options).flags ?? "w");
  const write = withCallback(SYNC.write);
  return new Writable({ write: (chunk, _encoding, done) => write(descriptor, chunk, done) });
}

function createReadStream(path: Path, options?: Options): Readable {
  const content = async function* (): AsyncGenerator {
    yield await withPromise(SYNC.readFile)(path);
  };
  return Readable.from(content(), { objectMode: false, encoding: optionsOf(options).encoding });
}

export function fsModule(): { readonly promises: object } {
  const all = Object.entries<NodeFunction>(SYNC);
  const promises = {
    ...refuseAllBut("fs.promises", real.promises, [], HINT),
    ...Object.fromEntries(all.map(([name, work]) => [name, withPromise(work)])),
    open: withPromise(fileHandle),
  };
  return Object.assign(
    refuseAllBut("fs", real, ["constants", "Stats", "Dirent"], HINT),
    Object.fromEntries(
      all.flatMap(([name, work]) => [
        [name, withCallback(work)],
        [`${name}Sync`, work],
      ]),
    ),
    {
      promises,
      createWriteStream,
      createReadStream,
      existsSync: (path: Path): boolean => files().kindOf(pathOf(path)) !== undefined,
    },
  );
}

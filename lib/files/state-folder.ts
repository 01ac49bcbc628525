/**
 * The folder of `--state-dir`.
 *
 * `checkpoint` is a log. A full commit replaces it by a rename, and any other is appended; the next
 * is not written until the last is on disk, so only the final record can be torn. `synced` holds the
 * number of the last commit known to be on disk. It is never itself synced, and so may lag, but it
 * tells a torn record, which nobody has seen the effects of, from a lost one.
 */
import * as fs from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Commit } from "../../net/recovery/journal.js";
import { formatLog, formatRecord, parseLog, recordAt, STATE_VERSION } from "./commit-log.js";
import { lockFolder } from "./folder-lock.js";
import { fileError } from "./text-file.js";

const LOG = "checkpoint";
const DRAFT = "checkpoint.new";
const MARK = "synced";

/** A state can hold anything that the program has seen. */
const PRIVATE = 0o600;

export interface StoredState {
  /** The first record. */
  readonly identity: string;
  readonly commits: readonly string[];
  readonly lastNumber: number;
  /** The bytes of an unfinished commit, which was dropped. */
  readonly tornBytes: number;
}

export function stateError(folder: string, problem: string, hint: string): AnerisError {
  return new AnerisError({
    kind: "environment",
    message: `the state in ${folder} ${problem}`,
    hint,
  });
}

export function damagedState(folder: string, how: string): AnerisError {
  return stateError(
    folder,
    `is damaged: ${how}`,
    "restore the folder from a copy, or remove it to start afresh",
  );
}

function readIfPresent(path: string): Buffer | undefined {
  try {
    return fs.readFileSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw fileError(`read ${path}`, error);
  }
}

/** A full disk first shows as a short write. */
function writeAll(descriptor: number, bytes: Buffer): void {
  for (let at = 0; at < bytes.length;) at += fs.writeSync(descriptor, bytes, at);
}

const sync = promisify(fs.fsync);
const syncData = promisify(fs.fdatasync);

async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and makes a rename durable by itself.
  if (process.platform === "win32") return;
  const descriptor = fs.openSync(path, "r");
  await sync(descriptor).finally(() => fs.closeSync(descriptor));
}

export class StateFolder {
  private log: number | undefined;
  private mark: number | undefined;
  private lastNumber = 0;

  private constructor(
    readonly path: string,
    private readonly unlock: () => void,
  ) {}

  /** Makes the folder if need be, and locks it. */
  static async open(path: string): Promise<StateFolder> {
    let unlock;
    try {
      if (fs.mkdirSync(path, { recursive: true })) await syncFolder(join(path, ".."));
      unlock = await lockFolder(path);
    } catch (error) {
      const isFile = (error as NodeJS.ErrnoException).code === "EEXIST";
      throw fileError(`keep state in ${path}`, isFile ? new Error("it is not a folder") : error);
    }
    if (unlock) return new StateFolder(path, unlock);
    throw stateError(
      path,
      "is in use by another process",
      "stop that process, or give each node a folder of its own",
    );
  }

  /** `undefined` only if nothing has ever been committed here. */
  read(): StoredState | undefined {
    const { path } = this;
    const file = readIfPresent(join(path, LOG));
    const mark = readIfPresent(join(path, MARK));
    if (!file && !mark) return undefined;
    if (!file) throw damagedState(path, `the file ${LOG} is missing`);
    const { version, records, intactBytes, hasHole } = parseLog(file);
    if (version === undefined)
      throw damagedState(path, `the file ${LOG} does not begin as a checkpoint does`);
    if (version !== STATE_VERSION) {
      const problem = `has the format version ${version}, and this release reads only version ${STATE_VERSION}`;
      throw stateError(path, problem, "use the release of aneris that wrote it, or a later one");
    }
    if (hasHole || records.length < 2)
      throw damagedState(path, `the file ${LOG} is corrupt at byte ${intactBytes}`);
    const lastNumber = (this.lastNumber = records[records.length - 1].number);
    const syncedNumber = (mark && recordAt(mark, 0)?.number) ?? 0;
    if (lastNumber < syncedNumber) {
      throw stateError(
        path,
        `is damaged: the file ${LOG} is intact only up to commit ${lastNumber}, but other nodes may have seen commit ${syncedNumber}`,
        `restore the folder from a copy; or, to go on from the earlier commit all the same, remove ${join(path, MARK)}`,
      );
    }
    const [identity, ...commits] = records.map(({ payload }) => payload);
    return { identity, commits, lastNumber, tornBytes: file.length - intactBytes };
  }

  /** Resolves once the commit is on disk. The first must be full, and no two may overlap. */
  async write(identity: string, { bytes, isFull }: Commit): Promise<void> {
    const record = { number: ++this.lastNumber, payload: bytes };
    try {
      if (isFull)
        await this.replaceLog(
          formatLog([{ number: record.number - 1, payload: identity }, record]),
        );
      else await this.append(formatRecord(record));
      this.mark ??= fs.openSync(
        join(this.path, MARK),
        fs.constants.O_CREAT | fs.constants.O_WRONLY,
        PRIVATE,
      );
      const mark = formatRecord({ number: record.number, payload: "" });
      fs.writeSync(this.mark, mark, 0, mark.length, 0);
    } catch (error) {
      const { diagnostic } = fileError(`commit the state to ${this.path}`, error);
      const hint =
        "nothing that is not on disk has been sent; the same command resumes from the last commit";
      throw new AnerisError({ ...diagnostic, hint });
    }
  }

  close(): void {
    for (const descriptor of [this.log, this.mark])
      if (descriptor !== undefined) fs.closeSync(descriptor);
    this.unlock();
  }

  private async append(record: Buffer): Promise<void> {
    const log = this.log as number;
    writeAll(log, record);
    await syncData(log);
    // The lock does not reach another container or machine, but a process there replaces the log.
    if (fs.fstatSync(log).nlink === 0)
      throw new Error("its log has been removed, or replaced by another process");
  }

  private async replaceLog(contents: Buffer): Promise<void> {
    const draft = join(this.path, DRAFT);
    if (this.log !== undefined) fs.closeSync(this.log);
    this.log = undefined;
    try {
      this.log = fs.openSync(draft, "w", PRIVATE);
      writeAll(this.log, contents);
      await sync(this.log);
      fs.renameSync(draft, join(this.path, LOG));
    } catch (error) {
      fs.rmSync(draft, { force: true });
      throw error;
    }
    await syncFolder(this.path);
  }
}

/**
 * The folder of `--state-dir`.
 *
 * `checkpoint` is a log. A full commit replaces it by a rename, and any other is appended; the next
 * is not written until the last is on disk, so only the final record can be torn. `synced` holds the
 * number of the last commit known to be on disk. It is synced only when it is made, and so may
 * lag, but it tells a torn record, which nobody has seen the effects of, from a lost one.
 */
import * as fs from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Commit } from "../../net/recovery/journal.js";
import { formatLog, formatRecord, parseLog, recordAt, STATE_VERSION } from "./commit-log.js";
import { lockFolder } from "./folder-lock.js";
import { preparePrivateFolder, readPrivateFile, replacePrivateFile } from "./private-folder.js";
import { fileError } from "./text-file.js";

const LOG = "checkpoint";
const MARK = "synced";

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

const syncData = promisify(fs.fdatasync);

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
      await preparePrivateFolder(path);
      unlock = await lockFolder(path);
    } catch (error) {
      throw fileError(`keep state in ${path}`, error);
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
    const file = readPrivateFile(join(path, LOG));
    const mark = readPrivateFile(join(path, MARK));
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
    const syncedNumber = mark ? recordAt(mark, 0)?.number : 0;
    if (syncedNumber === undefined) {
      throw stateError(
        path,
        `is damaged: the file ${MARK} is corrupt, so commits after ${lastNumber} may have been lost`,
        `restore the folder from a copy; or, to go on from commit ${lastNumber} all the same, remove ${join(path, MARK)}`,
      );
    }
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
      const mark = formatRecord({ number: record.number, payload: "" });
      if (this.mark === undefined)
        this.mark = await replacePrivateFile(join(this.path, MARK), mark);
      else fs.writeSync(this.mark, mark, 0, mark.length, 0);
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
    fs.writeFileSync(log, record);
    await syncData(log);
    // The lock does not reach another container or machine, but a process there replaces the log.
    if (fs.fstatSync(log).nlink === 0)
      throw new Error("its log has been removed, or replaced by another process");
  }

  private async replaceLog(contents: Buffer): Promise<void> {
    if (this.log !== undefined) fs.closeSync(this.log);
    this.log = undefined;
    this.log = await replacePrivateFile(join(this.path, LOG), contents);
  }
}

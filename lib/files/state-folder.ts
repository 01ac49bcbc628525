/**
 * The folder of `--state-dir` or `--data-dir`.
 *
 * `checkpoint`, or `data`, is a log. A full commit replaces it by a rename, and any other is appended; the next
 * is not written until the last is on disk, so only the final record can be torn. `synced` holds the
 * number of the last commit known to be on disk. It is synced only when it is made, and so may
 * lag, but it tells a torn record, which nobody has seen the effects of, from a lost one.
 */
import * as fs from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Commit } from "../../net/recovery/journal.js";
import {
  formatLog,
  formatRecord,
  parseLog,
  recordAt,
  STATE_LOG,
  type LogFormat,
} from "./commit-log.js";
import { lockFolder } from "./folder-lock.js";
import { preparePrivateFolder, readPrivateFile, replacePrivateFile } from "./private-folder.js";
import { fileError } from "./text-file.js";

const MARK = "synced";

export interface StoredState {
  /** The first record. */
  readonly identity: string;
  readonly commits: readonly string[];
  readonly lastNumber: number;
  /** The bytes of an unfinished commit, which was dropped. */
  readonly tornBytes: number;
}

export function stateError(
  folder: string,
  problem: string,
  hint: string,
  { name } = STATE_LOG,
): AnerisError {
  return new AnerisError({
    kind: "environment",
    message: `the ${name} in ${folder} ${problem}`,
    hint,
  });
}

const syncData = promisify(fs.fdatasync);

export class StateFolder {
  private log: number | undefined;
  private mark: number | undefined;
  private lastNumber = 0;

  private constructor(
    readonly path: string,
    private readonly unlock: () => void,
    private readonly format: LogFormat,
  ) {}

  /** Makes the folder if need be, and locks it. */
  static async open(path: string, format = STATE_LOG): Promise<StateFolder> {
    let unlock;
    try {
      await preparePrivateFolder(path);
      unlock = await lockFolder(path);
    } catch (error) {
      throw fileError(`keep ${format.name} in ${path}`, error);
    }
    if (unlock) return new StateFolder(path, unlock, format);
    throw stateError(
      path,
      "is in use by another process",
      "stop that process, or give each node a folder of its own",
      format,
    );
  }

  error(problem: string, hint: string): AnerisError {
    return stateError(this.path, problem, hint, this.format);
  }

  damaged(how: string): AnerisError {
    return this.error(
      `is damaged: ${how}`,
      "restore the folder from a copy, or remove it to start afresh",
    );
  }

  /** `undefined` only if nothing has ever been committed here. */
  read(): StoredState | undefined {
    const { path, format } = this;
    const file = readPrivateFile(join(path, format.file));
    const mark = readPrivateFile(join(path, MARK));
    if (!file && !mark) return undefined;
    if (!file) throw this.damaged(`the file ${format.file} is missing`);
    const { version, records, intactBytes, hasHole } = parseLog(file, format);
    if (version === undefined)
      throw this.damaged(
        `the file ${format.file} does not begin as ${format === STATE_LOG ? "a checkpoint" : "a log of data"} does`,
      );
    if (version !== format.version) {
      const problem = `has the format version ${version}, and this release reads only version ${format.version}`;
      throw this.error(problem, "use the release of aneris that wrote it, or a later one");
    }
    if (hasHole || records.length < 2)
      throw this.damaged(`the file ${format.file} is corrupt at byte ${intactBytes}`);
    const lastNumber = (this.lastNumber = records[records.length - 1].number);
    const syncedNumber = mark ? recordAt(mark, 0)?.number : 0;
    if (syncedNumber === undefined) {
      throw this.error(
        `is damaged: the file ${MARK} is corrupt, so commits after ${lastNumber} may have been lost`,
        `restore the folder from a copy; or, to go on from commit ${lastNumber} all the same, remove ${join(path, MARK)}`,
      );
    }
    if (lastNumber < syncedNumber) {
      throw this.error(
        `is damaged: the file ${format.file} is intact only up to commit ${lastNumber}, but other nodes may have seen commit ${syncedNumber}`,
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
          formatLog([{ number: record.number - 1, payload: identity }, record], this.format),
        );
      else await this.append(formatRecord(record));
      const mark = formatRecord({ number: record.number, payload: "" });
      if (this.mark === undefined)
        this.mark = await replacePrivateFile(join(this.path, MARK), mark);
      else fs.writeSync(this.mark, mark, 0, mark.length, 0);
    } catch (error) {
      const { diagnostic } = fileError(`commit the ${this.format.name} to ${this.path}`, error);
      const hint =
        this.format === STATE_LOG
          ? "nothing that is not on disk has been sent; the same command resumes from the last commit"
          : "that `Disk.sync` has not returned; all that earlier ones covered is safe";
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
    this.log = await replacePrivateFile(join(this.path, this.format.file), contents);
  }
}

/** A run under `--state-dir`: it begins from the folder's last commit, and commits as it goes. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { isComplete } from "../../interpreter/runtime/ending.js";
import { listItems, listOf, type Address, type Value } from "../../interpreter/values/value.js";
import type { Contracts } from "../../logic/contracts/contracts.js";
import { ContractsKeepsake } from "../../logic/recovery/contracts-keepsake.js";
import type { Console, LiveRun } from "../../net/live/live-run.js";
import { CommitGate, type Committer } from "../../net/recovery/commit-gate.js";
import { FrameNames, Unplaceable } from "../../net/recovery/frame-names.js";
import { Journal, type Commit, type Keep, type Keepsake } from "../../net/recovery/journal.js";
import { readState, type RestoredState } from "../../net/recovery/state-reader.js";
import { MAX_COMMIT_BYTES, MAX_STATE_VALUES } from "../../net/recovery/state-writer.js";
import { Malformed, TooLarge } from "../../net/remote/codec/bytes.js";
import { CodeTable } from "../../net/remote/codec/code-table.js";
import type { DatagramCourier } from "../../net/remote/transport/datagram-courier.js";
import { damagedState, stateError, StateFolder, type StoredState } from "../files/state-folder.js";
import type { Network } from "./network.js";
import { checkIdentity, identityOf, type StateIdentity } from "./state-identity.js";

/** The exit status, and a time by the run's clock with the same by the wall's. */
const EXIT_KEY = "exit";
const CLOCK_KEY = "clock";

/** A locked folder, with what it held. */
export class OpenState {
  readonly identity: StateIdentity | undefined;

  private constructor(
    readonly folder: StateFolder,
    readonly stored: StoredState | undefined,
  ) {
    this.identity = stored && JSON.parse(Buffer.from(stored.identity, "latin1").toString());
  }

  static async open(path: string): Promise<OpenState> {
    const folder = await StateFolder.open(path);
    try {
      return new OpenState(folder, folder.read());
    } catch (error) {
      folder.close();
      throw error;
    }
  }

  host(network: Network, console: Console): DurableRun {
    return new DurableRun(this, network, console);
  }
}

export interface RunParts {
  readonly live: LiveRun;
  readonly courier: DatagramCourier | undefined;
  readonly contracts: Contracts | undefined;
}

export class DurableRun implements Committer, Keepsake {
  readonly gate: CommitGate;
  // All three are set by `begin`, before the gate can ask for a commit.
  private parts!: RunParts;
  private journal!: Journal;
  private identity!: string;
  private keptExitStatus: number | undefined;

  constructor(
    private readonly state: OpenState,
    private readonly network: Network,
    console: Console,
  ) {
    this.gate = new CommitGate(network, console, this);
  }

  /** In place of `Machine.boot`. */
  begin(parts: RunParts): void {
    const { machine } = (this.parts = parts).live;
    const { folder, stored, identity: storedIdentity } = this.state;
    const identity = identityOf(machine.program.core, machine.options);
    if (storedIdentity) checkIdentity(folder.path, storedIdentity, identity);
    this.identity = Buffer.from(JSON.stringify(identity)).toString("latin1");
    const codes = new CodeTable(machine.program);
    const frames = new FrameNames(codes);
    const contracts = parts.contracts && new ContractsKeepsake(parts.contracts);
    const journal = (this.journal = new Journal(
      machine,
      codes,
      frames,
      contracts ? [this, contracts] : [this],
    ));
    if (stored) {
      const { kept } = this.resume(this.read(codes, frames, stored));
      contracts?.restore(kept);
    } else {
      machine.boot();
    }
    const outcome = !stored ? "fresh" : isComplete(machine) ? "finished" : "resumed";
    const counts = { commit: stored?.lastNumber ?? 0, tornBytes: stored?.tornBytes ?? 0 };
    this.network.report({ type: "recovery", folder: folder.path, outcome, ...counts });
    machine.onUse = (part) => journal.use(part);
    this.gate.open();
  }

  async commit(): Promise<void> {
    const commit = this.takeCommit();
    if (commit) await this.state.folder.write(this.identity, commit);
  }

  failed(error: unknown): void {
    this.parts.live.fail(error);
  }

  save(keep: Keep, isFull: boolean): void {
    const { live } = this.parts;
    const { exitStatus } = live.machine;
    if (isFull || exitStatus !== this.keptExitStatus)
      keep(EXIT_KEY, (this.keptExitStatus = exitStatus));
  }

  stamp(keep: Keep): void {
    keep(CLOCK_KEY, listOf([Math.ceil(this.parts.live.now()), Date.now()]));
  }

  private takeCommit(): Commit | undefined {
    const { live, courier } = this.parts;
    courier?.save();
    try {
      return this.journal.commit(live.machine.nodes);
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
      const limits = `${MAX_STATE_VALUES} values or ${MAX_COMMIT_BYTES / 2 ** 20} MiB`;
      throw new AnerisError({
        kind: "environment",
        message: `cannot commit the state: it is past the limit of ${limits}`,
        hint: "spread the data over more nodes",
      });
    }
  }

  private read(codes: CodeTable, frames: FrameNames, { commits }: StoredState): RestoredState {
    const { path } = this.state.folder;
    try {
      return readState(codes, frames, commits);
    } catch (error) {
      if (error instanceof Malformed)
        throw damagedState(path, `a commit cannot be read: ${error.message}`);
      if (!(error instanceof Unplaceable)) throw error;
      const hint = "finish the run with the release of aneris that began it";
      throw stateError(path, `does not fit this release's compiler: ${error.message}`, hint);
    }
  }

  /** The clock has gone on meanwhile, but never back. */
  private resume(state: RestoredState): RestoredState {
    const { live } = this.parts;
    const { machine } = live;
    const [runMs, wallMs] = listItems(state.kept.get(CLOCK_KEY) as Value) as number[];
    live.scheduler.setClock(runMs + Math.max(0, Date.now() - wallMs));
    machine.exitStatus = state.kept.get(EXIT_KEY) as number | undefined;
    for (const name of machine.options.parameters?.keys() ?? []) machine.parametersRead.add(name);
    for (const node of state.nodes) machine.adopt(node);
    if (isComplete(machine)) return state;
    for (const { ports } of state.nodes)
      for (const { address } of ports.values()) live.rebind(address as Address);
    return state;
  }
}

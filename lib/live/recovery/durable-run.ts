/** A run under `--state-dir`: it begins from the folder's last commit, and commits as it goes. */
import { isComplete } from "../../../interpreter/runtime/ending.js";
import { listItems, listOf, type Address, type Value } from "../../../interpreter/values/value.js";
import type { Contracts } from "../../../logic/contracts/contracts.js";
import { ContractsCheckpoint } from "../../../logic/contracts/checkpoint.js";
import type { Console, LiveRun } from "../../../net/live/live-run.js";
import type { CheckpointedProgram } from "../../../net/recovery/checkpointed-program.js";
import { CommitGate, type Committer } from "../../../net/recovery/commit-gate.js";
import {
  Journal,
  type Commit,
  type Keep,
  type CheckpointPart,
} from "../../../net/recovery/journal.js";
import type { RestoredState } from "../../../net/recovery/state-reader.js";
import type { DatagramCallTransport } from "../../../net/remote/transport/datagram-transport.js";
import type { StateFolder } from "../../files/state-folder.js";
import type { HostedNetwork } from "../network.js";
import {
  checkSameSettings,
  formatIdentity,
  identityOf,
  type StateIdentity,
} from "./state-identity.js";

/** The exit status, and a time by the run's clock with the same by the wall's. */
const EXIT_KEY = "exit";
const CLOCK_KEY = "clock";

/** What the folder held. */
export interface RecoveredState extends CheckpointedProgram {
  readonly identity: StateIdentity | undefined;
  readonly commit: number;
  readonly tornBytes: number;
}

export interface RunParts {
  readonly live: LiveRun;
  readonly callTransport: DatagramCallTransport | undefined;
  readonly contracts: Contracts | undefined;
}

export class DurableRun implements Committer, CheckpointPart {
  readonly gate: CommitGate;
  // All three are set by `begin`, before the gate can ask for a commit.
  private parts!: RunParts;
  private journal!: Journal;
  private identity!: string;
  private keptExitStatus: number | undefined;

  constructor(
    private readonly folder: StateFolder,
    private origin: RecoveredState | undefined,
    private readonly network: HostedNetwork,
    console: Console,
  ) {
    this.gate = new CommitGate(network, console, this);
  }

  /** In place of `Machine.boot`. */
  begin(parts: RunParts): void {
    const { machine } = (this.parts = parts).live;
    const {
      codes,
      frames,
      restored,
      identity: earlier,
      commit,
      tornBytes,
    } = this.origin as RecoveredState;
    this.origin = undefined;
    const folder = this.folder.path;
    const identity = identityOf(machine.program.core, machine.options);
    if (earlier) checkSameSettings(folder, earlier, identity);
    this.identity = formatIdentity(identity);
    const contracts = parts.contracts && new ContractsCheckpoint(parts.contracts);
    this.journal = new Journal(machine, codes, frames, contracts ? [this, contracts] : [this]);
    if (restored) {
      this.resume(restored);
      contracts?.restore(restored.kept);
    } else {
      machine.boot();
    }
    const outcome = !restored ? "fresh" : isComplete(machine) ? "finished" : "resumed";
    this.network.report({ type: "recovery", folder, outcome, commit, tornBytes });
    machine.onUse = (part) => this.journal.use(part);
    this.gate.open();
  }

  async commit(): Promise<void> {
    const commit = this.takeCommit();
    if (commit) await this.folder.write(this.identity, commit);
  }

  failed(error: unknown): void {
    this.parts.live.fail(error);
  }

  save(keep: Keep, isFull: boolean): void {
    const { exitStatus } = this.parts.live.machine;
    if (isFull || exitStatus !== this.keptExitStatus) keep(EXIT_KEY, exitStatus);
    this.keptExitStatus = exitStatus;
  }

  stamp(keep: Keep): void {
    keep(CLOCK_KEY, listOf([Math.ceil(this.parts.live.now()), Date.now()]));
  }

  private takeCommit(): Commit | undefined {
    const { live, callTransport } = this.parts;
    callTransport?.save();
    return this.journal.commit(live.machine.nodes);
  }

  /** The clock has gone on meanwhile, but never back. */
  private resume({ nodes, kept }: RestoredState): void {
    const { live } = this.parts;
    const { machine } = live;
    const [runMs, wallMs] = listItems(kept.get(CLOCK_KEY) as Value) as number[];
    live.scheduler.setClock(runMs + Math.max(0, Date.now() - wallMs));
    machine.exitStatus = kept.get(EXIT_KEY) as number | undefined;
    for (const name of machine.options.parameters?.keys() ?? []) machine.parametersRead.add(name);
    for (const node of nodes) machine.adopt(node);
    if (isComplete(machine)) return;
    for (const { ports } of nodes) {
      for (const { address } of ports.values()) live.rebind(address as Address);
    }
  }
}

/** The folder of `--state-dir`, locked and read, before the run begins. */
import type { Program } from "../../../interpreter/core/core.js";
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import { OutOfMemory } from "../../../net/heap/heap-guard.js";
import type { Console } from "../../../net/live/live-run.js";
import { compileForCommits } from "../../../net/recovery/checkpointed-program.js";
import type { CheckpointedProgram } from "../../../net/recovery/checkpointed-program.js";
import { Unplaceable } from "../../../net/recovery/frame-names.js";
import { Malformed } from "../../../net/remote/codec/bytes.js";
import { stateError, StateFolder, type StoredState } from "../../files/state-folder.js";
import type { HostedNetwork } from "../network.js";
import { DurableRun } from "./durable-run.js";
import { checkSameProgram, parseIdentity, type StateIdentity } from "./state-identity.js";

export class OpenState {
  readonly identity: StateIdentity | undefined;
  private opened: CheckpointedProgram | undefined;

  private constructor(
    readonly folder: StateFolder,
    private stored: StoredState | undefined,
  ) {
    this.identity = stored && parseIdentity(stored.identity);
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

  /** `program` must have been loaded with the identity's library. */
  compile(program: Program): CompiledProgram {
    const { path } = this.folder;
    if (this.identity) checkSameProgram(path, this.identity, program);
    try {
      this.opened = compileForCommits(program, this.stored?.commits ?? []);
      return this.opened.codes.program;
    } catch (error) {
      if (error instanceof OutOfMemory) throw new OutOfMemory(`resume the state in ${path}`);
      if (error instanceof Malformed)
        throw this.folder.damaged(`a commit cannot be read: ${error.message}`);
      if (!(error instanceof Unplaceable)) throw error;
      const hint = "finish the run with the release of aneris that began it";
      throw stateError(path, `does not fit this release's compiler: ${error.message}`, hint);
    }
  }

  /** Once, after `compile`. It hands over what was read, which a long run must not keep alive. */
  host(network: HostedNetwork, console: Console): DurableRun {
    const { folder, identity, opened, stored } = this;
    this.opened = this.stored = undefined;
    const { lastNumber: commit = 0, tornBytes = 0 } = stored ?? {};
    const origin = { ...(opened as CheckpointedProgram), identity, commit, tornBytes };
    return new DurableRun(folder, origin, network, console);
  }
}

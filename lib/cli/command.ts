import type { Command } from "commander";

/** What each file in `commands/` exports. */
export interface CommandModule {
  /** Declares the command's arguments and flags. */
  configure(command: Command): void;
  /**
   * Does the work and gives the exit status; an `AnerisError` that it throws is reported for it.
   * `programArguments` are the words after `--`.
   */
  execute(command: Command, programArguments: string[]): Promise<number>;
}

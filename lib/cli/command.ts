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

/** Only the chosen command is loaded, to keep start-up short. */
export const COMMANDS: readonly [
  name: string,
  summary: string,
  load: () => Promise<CommandModule>,
][] = [
  ["run", "run a program on real UDP", () => import("./commands/run.js")],
  ["test", "run it many times under simulated faults", () => import("./commands/test.js")],
  ["check", "search all of its behaviours", () => import("./commands/check.js")],
  ["lint", "find slips without running anything", () => import("./commands/lint.js")],
  ["replay", "repeat the run that a trace records", () => import("./commands/replay.js")],
  ["view", "draw a trace", () => import("./commands/view.js")],
  ["proxy", "inject faults into any UDP traffic", () => import("./commands/proxy.js")],
  ["linearize", "check a recorded history", () => import("./commands/linearize.js")],
  ["step", "show a program's reductions, rule by rule", () => import("./commands/step.js")],
  ["repl", "evaluate what you type, also as a live node", () => import("./commands/repl.js")],
  ["lsp", "serve an editor, by the Language Server Protocol", () => import("./commands/lsp.js")],
];

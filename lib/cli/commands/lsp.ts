import { Option, type Command } from "commander";
import { serve } from "../../editor/server.js";
import { LOADING_OPTIONS } from "../../options/general-options.js";
import { addFlags, readFlags } from "../flags.js";

const FLAGS = { include: LOADING_OPTIONS.include };

export function configure(command: Command): void {
  // Editors add these of their own accord.
  addFlags(command, FLAGS)
    .addOption(new Option("--stdio").hideHelp())
    .addOption(new Option("--clientProcessId <id>").hideHelp());
}

export function execute(command: Command): Promise<number> {
  serve(readFlags(command, FLAGS).include ?? []);
  // The protocol's library ends the process.
  return new Promise(() => {});
}

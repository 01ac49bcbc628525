import { Command, CommanderError } from "commander";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { packageVersion } from "../files/package-root.js";
import { fileError } from "../files/text-file.js";
import { COMMANDS } from "./command.js";
import { ExitStatus, exitStatusOf, hasWarned, report, say } from "./terminal.js";

/** These give the words after `--` to the program. To the others they are operands, as usual. */
const PROGRAM_COMMANDS = ["run", "test", "check", "step"];

async function dispatch(words: string[]): Promise<number> {
  const chosen = words[0] === "help" ? words[1] : words[0];
  const runsProgram = PROGRAM_COMMANDS.includes(chosen);
  const dashes = runsProgram && words.includes("--") ? words.indexOf("--") : words.length;
  let status: number = ExitStatus.fine;
  const program = new Command("aneris")
    .description("Write a distributed protocol, run it on real UDP, and know that it works.")
    .option("-V, --version", "print the version")
    .enablePositionalOptions()
    .configureOutput({ outputError: () => {} })
    .exitOverride()
    .on("option:version", () => {
      const version = packageVersion();
      process.stdout.write(`${version}\n`);
      throw new CommanderError(ExitStatus.fine, "commander.version", version);
    });
  for (const [name, summary, load] of COMMANDS) {
    const command = program.command(name).description(summary);
    if (name !== chosen) continue;
    const { configure, execute } = await load();
    if (runsProgram) command.usage("[options] <file> [-- args...]");
    configure(command);
    command.option("--deny-warnings", "exit with 3 if there is a warning, and no failure");
    command.action(async () => {
      status = await execute(command, words.slice(dashes + 1));
      if (status === ExitStatus.fine && command.opts().denyWarnings && hasWarned())
        status = ExitStatus.noVerdict;
    });
  }
  try {
    await program.parseAsync(words.slice(0, dashes), { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return ExitStatus.fine;
    // With no command at all, the help has been shown.
    if (error.code === "commander.help") return ExitStatus.refused;
    throw await (await import("./misuse.js")).explainMisuse(error, words);
  }
  return status;
}

function reportError(error: unknown): number {
  const { code, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  // A reader that has seen enough, as in `aneris run ... | head`, is no failure. Nor does it
  // turn a verdict that has been reached into a success.
  if (code === "EPIPE") return Number(process.exitCode ?? ExitStatus.fine);
  // Every other write words its own failure.
  if (syscall === "write") return reportError(fileError("write the output", error));
  if (error instanceof AnerisError) {
    report(error.diagnostic);
    return exitStatusOf(error.kind);
  }
  const detail = error instanceof Error && process.env.ANERIS_DEBUG ? error.stack : String(error);
  say(`internal error: ${detail}\nThis is a bug in aneris; ANERIS_DEBUG=1 shows where it is.`);
  return ExitStatus.refused;
}

process.on("uncaughtException", (error) => process.exit(reportError(error)));

void dispatch(process.argv.slice(2))
  .catch(reportError)
  .then((status) => (process.exitCode = status));

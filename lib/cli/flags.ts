/** Flags that several commands share, so that they are spelt, read and explained alike. */
import { InvalidArgumentError, type Command } from "commander";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { DURATION_HINT, MAX_TIMER_MS, parseDurationMs } from "../../net/time/duration.js";
import type { ProgramSource } from "../program/program.js";

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = max === Number.MAX_SAFE_INTEGER ? `from ${min} up` : `from ${min} to ${max}`;
  return (text) => {
    const value = /^\d[\d_]*$/.test(text) ? Number(text.replaceAll("_", "")) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`give a whole number ${range}`);
  };
}

export function duration(text: string): number {
  const durationMs = parseDurationMs(text);
  if (durationMs === undefined) throw new InvalidArgumentError(DURATION_HINT);
  if (durationMs > MAX_TIMER_MS) throw new InvalidArgumentError("the limit is 596h");
  return durationMs;
}

/** An empty one, as an unset shell variable gives, would silently mean none. */
export function filePath(text: string): string {
  if (text === "") throw new InvalidArgumentError("give a file's path");
  return text;
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function parameter(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InvalidArgumentError("write it as name=value");
  return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
}

export interface ProgramFlags {
  readonly include?: string[];
  readonly param?: Record<string, string>;
}

/** For every command that loads a program. */
export function addProgramFlags(command: Command): Command {
  return command
    .option("-I, --include <dir>", "look for modules under this folder too (repeatable)", repeated)
    .option("--param <name=value>", 'a value for `param "name" default` (repeatable)', parameter);
}

export function addSeedFlag(command: Command): Command {
  return command.option("--seed <n>", "fix the random choices", wholeNumber(0));
}

/** Its value is in milliseconds. */
export function addTimeoutFlag(command: Command): Command {
  return command.option("--timeout <duration>", "give up after this long, as in 10s", duration);
}

export function addJsonFlag(command: Command): Command {
  return command.option("--json", "print the result as one JSON object");
}

/** For the commands that take a system only as a whole. */
export function addIpFlag(command: Command): Command {
  return command.option("--ip <ip>", "the ip of a one-node program (default: 127.0.0.1)");
}

export function addMemoryFlag(command: Command, defaultMiB: number, maxMiB: number): Command {
  const help = "give up when the search needs more";
  return command.option("--max-memory <MiB>", help, wholeNumber(1, maxMiB), defaultMiB);
}

/** The program itself, which `programsOf` reads. */
export function addProgramArgument(command: Command): Command {
  return command
    .argument("[file...]", "an .anr or .ml program")
    .option("-e, --eval <text>", "the program's text, in place of a file");
}

/** What `-e` and the files name: one program, or with `allowSeveral` at least one. */
export function programsOf(command: Command, allowSeveral = false): ProgramSource[] {
  const { eval: text } = command.opts<{ eval?: string }>();
  const sources = text === undefined ? command.args : [{ text, name: "-e" }, ...command.args];
  if (sources.length === 1 || (allowSeveral && sources.length > 1)) return sources;
  const setting = command.args.find((word) => /^\w+=/.test(word));
  throw usageError(
    `\`aneris ${command.name()}\` needs one program, but got ${sources.length || "none"}`,
    setting
      ? `for a parameter, write --param ${setting}`
      : "give a file, or text with -e; arguments for the program go after `--`",
  );
}

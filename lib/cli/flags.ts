/** Makes flags from the tables in lib/options/, and reads their values back. */
import { InvalidArgumentError, Option, type Command } from "commander";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { ProgramSource } from "../program/program.js";
import type { AnyTable, Kind, OptionsOf } from "../options/declaration.js";

/** Commander adds the flag's name to a refusal. */
function parserOf<Value>(kind: Kind<Value>): (text: string, earlier?: Value) => Value {
  return (text, earlier) => {
    try {
      const value = kind.parse ? kind.parse(text, earlier) : text;
      if (kind.accepts(value)) return value as Value;
    } catch (error) {
      throw error instanceof AnerisError ? new InvalidArgumentError(error.message) : error;
    }
    throw new InvalidArgumentError(`give ${kind.wanted}`);
  };
}

export function addFlags(command: Command, ...tables: AnyTable[]): Command {
  for (const declared of tables.flatMap((table) => Object.values(table))) {
    const { kind, flag, help, group } = declared;
    if (flag === undefined) continue;
    const option = new Option(flag, help).default(declared.default);
    if (kind.choices) option.choices(kind.choices);
    else if (option.required) option.argParser(parserOf(kind));
    command.addOption(group ? option.helpGroup(group) : option);
  }
  return command;
}

/** The values of a table's flags, under the names of its options. */
export function readFlags<Table extends AnyTable>(
  command: Command,
  table: Table,
): OptionsOf<Table> {
  const values: Record<string, unknown> = {};
  for (const [name, { flag }] of Object.entries(table)) {
    const option = command.options.find(({ flags }) => flags === flag);
    if (option) values[name] = command.getOptionValue(option.attributeName());
  }
  return values as OptionsOf<Table>;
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

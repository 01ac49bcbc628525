/** Words a command line that could not be read as any other error, with the likely fix. */
import { Command, type CommanderError } from "commander";
import { didYouMean } from "../../interpreter/core/desugar/spelling.js";
import { usageError, type AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { COMMANDS } from "./command.js";

/** Why a command lacks a flag that another has, or what it has in its place. */
const INSTEAD: readonly [commands: string, flags: RegExp, advice: string][] = [
  ["check", /^--crash$/, "give --crashes N, the most crashes in a run"],
  [
    "check",
    /^--(drop|duplicate|delay|reorder|partition|faults|no-faults)$/,
    "a search tries every loss, duplication and order; --network-model narrows that",
  ],
  ["test", /^--crashes$/, "give --crash 0.01, or a node and a time, as in 10.0.0.1@1s..2s"],
  [
    "test check step",
    /^--cluster$/,
    "nothing here has a real address; give parameters with --param",
  ],
  ["step", /^--(drop|duplicate)$/, "--lossy drops and duplicates messages"],
  [
    "replay view",
    /^(-I|--include|--param|--seed|--ip)$/,
    "the trace holds the program, its options and its choices",
  ],
  ["view", /^--json$/, "a trace is JSON already; --format chooses how it is drawn"],
];

async function flagsByCommand(): Promise<Map<string, string[]>> {
  const flags = new Map<string, string[]>();
  for (const [name, , load] of COMMANDS) {
    const command = new Command(name);
    (await load()).configure(command);
    const shown = command.options.filter(({ hidden }) => !hidden);
    flags.set(
      name,
      shown.flatMap(({ short, long }) => [short ?? [], long ?? []].flat()),
    );
  }
  return flags;
}

function listed(names: readonly string[]): string {
  const quoted = names.map((name) => `\`${name}\``);
  return [quoted.slice(0, -1).join(", "), quoted.at(-1)].filter(Boolean).join(" and ");
}

async function unknownFlag(command: string, flag: string): Promise<AnerisError> {
  const flags = await flagsByCommand();
  const owners = [...flags].flatMap(([name, own]) => (own.includes(flag) ? name : []));
  const isMisused = owners.includes(command);
  if (isMisused) return usageError(`${flag} takes no value`, `write ${flag} alone`);
  const instead = INSTEAD.find(([names, lacked]) => names.includes(command) && lacked.test(flag));
  const hint =
    owners.length > 0
      ? (instead?.[2] ?? `it is a flag of ${listed(owners)}`)
      : didYouMean(flag, flags.get(command) ?? []);
  return usageError(`\`aneris ${command}\` has no flag ${flag}`, hint ?? helpHint(command));
}

function unknownCommand(word: string): AnerisError {
  if (word.startsWith("-")) {
    return usageError(`a command must come before ${word}`, helpHint());
  }
  const [meant, ...others] = /\.(anr|ml)$/i.test(word)
    ? ["run", "test", "check"]
    : /\.json$/i.test(word)
      ? ["view", "replay"]
      : [];
  if (meant) {
    const hint = `write \`aneris ${meant} ${word}\`, or \`${others.join("` or `")}\` in place of \`${meant}\``;
    return usageError("a command must come before the file", hint);
  }
  const names = COMMANDS.map(([name]) => name);
  return usageError(`unknown command \`${word}\``, didYouMean(word, names) ?? helpHint());
}

function helpHint(command?: string): string {
  return command
    ? `\`aneris ${command} --help\` shows the usage`
    : "`aneris --help` lists the commands";
}

/** `words` is the whole command line. */
export async function explainMisuse(
  { code, message }: CommanderError,
  [command]: readonly string[],
): Promise<AnerisError> {
  if (!COMMANDS.some(([name]) => name === command)) return unknownCommand(command);
  const quoted = Array.from(message.matchAll(/'([^']*)'/g), ([, text]) => text);
  const flag = /-[\w-]+(?= <|=|$)/.exec(quoted[0] ?? "")?.[0] ?? quoted[0];
  switch (code) {
    case "commander.unknownOption":
      return unknownFlag(command, flag);
    case "commander.missingArgument":
      return usageError(`\`aneris ${command}\` needs a ${quoted[0]}`, helpHint(command));
    case "commander.optionMissingArgument":
      return usageError(`${flag} needs a value`, `write ${quoted[0].replace(/^-\w, /, "")}`);
    case "commander.invalidArgument": {
      const [, value, advice] = /argument '(.*)' is invalid\. (.*?)\.?$/s.exec(message) ?? [];
      const hint = advice?.replace(/^Allowed choices are/, "choose from");
      return usageError(`${flag} cannot be ${JSON.stringify(value)}`, hint);
    }
    default:
      return usageError(message.replace(/^error: |\. Expected.*/g, ""), helpHint(command));
  }
}

/** Whose state a folder holds. Frames name places in the text, so they fit no other program. */
import type { Program } from "../../../interpreter/core/core.js";
import type { MachineOptions } from "../../../interpreter/runtime/machine.js";
import { bytesFromText, bytesToText } from "../../../interpreter/values/bytes.js";
import { sha256 } from "../../../logic/trace/assemble.js";
import { libraryOf } from "../../files/module-finder.js";
import { stateError } from "../../files/state-folder.js";

export interface StateIdentity {
  /** The user's files, in the order loaded. They may move, so their names are only for messages. */
  readonly files: readonly (readonly [name: string, sha256: string])[];
  /** The bundled modules by name. The run keeps these texts, whatever a later release bundles. */
  readonly library: Readonly<Record<string, string>>;
  readonly ip: string | null;
  readonly parameters: readonly (readonly [name: string, value: string])[];
  readonly args: readonly string[];
}

export function identityOf(
  { sources }: Program,
  { ip, parameters = new Map(), argv = [] }: MachineOptions,
): StateIdentity {
  return {
    files: sources.filter(({ bundled }) => !bundled).map(({ name, text }) => [name, sha256(text)]),
    library: libraryOf(sources),
    ip: ip ?? null,
    parameters: [...parameters].sort(([a], [b]) => (a < b ? -1 : 1)),
    args: argv.slice(1),
  };
}

function flagsOf({ ip, parameters, args }: StateIdentity): string {
  const flags = [
    ...(ip === null ? [] : ["--ip", ip]),
    ...parameters.flatMap(([name, value]) => ["--param", `${name}=${value}`]),
    ...(args.length === 0 ? [] : ["--", ...args]),
  ];
  return flags.length === 0 ? "no --ip, parameters or arguments" : bytesToText(flags.join(" "));
}

export function formatIdentity(identity: StateIdentity): string {
  return bytesFromText(JSON.stringify(identity));
}

export function parseIdentity(bytes: string): StateIdentity {
  return JSON.parse(bytesToText(bytes));
}

export function checkSameProgram(folder: string, stored: StateIdentity, program: Program): void {
  const { files } = identityOf(program, {});
  const changed = files.find(([, hash], index) => hash !== stored.files[index]?.[1]);
  if (!changed && files.length === stored.files.length) return;
  throw stateError(
    folder,
    `belongs to a different program: ${(changed ?? files[0])[0]} has changed since it was committed`,
    "run the program as it was, or remove the folder to start afresh",
  );
}

export function checkSameSettings(folder: string, stored: StateIdentity, now: StateIdentity): void {
  const settings = ({ ip, parameters, args }: StateIdentity): string =>
    JSON.stringify([ip, parameters, args]);
  if (settings(stored) === settings(now)) return;
  throw stateError(
    folder,
    `was committed with ${flagsOf(stored)}, but this run has ${flagsOf(now)}`,
    "resume it with the same command, or give this run a folder of its own",
  );
}

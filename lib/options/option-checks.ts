/** How every exported function checks its options, before it opens anything. */
import { didYouMean } from "../../interpreter/core/desugar/spelling.js";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { AnyTable, OptionTable } from "./declaration.js";
import { isObject } from "./kinds.js";

export function refuseOption(name: string, wanted: string): never {
  throw usageError(`the option \`${name}\` must be ${wanted}`);
}

/** A flag's name, or a name without its unit, is likelier than a slip of the keys. */
function hintFor(word: string, table: AnyTable): string {
  const fold = (text: string): string => text.replace(/[-_]/g, "").toLowerCase();
  const names = Object.keys(table);
  const meant = names.find((name) =>
    [name, name.replace(/(Ms|MiB)$/, ""), /--([\w-]+)/.exec(table[name].flag ?? "")?.[1]].some(
      (spelling) => spelling !== undefined && fold(spelling) === fold(word),
    ),
  );
  if (meant) return `did you mean \`${meant}\`?`;
  return didYouMean(word, names) ?? `the options are ${names.join(", ")}`;
}

function warnOfUnknown(caller: string, table: AnyTable, given: object, prefix = ""): void {
  for (const [name, value] of Object.entries(given)) {
    if (Object.hasOwn(table, name)) {
      const { fields } = table[name].kind;
      if (fields && isObject(value)) warnOfUnknown(caller, fields, value, `${prefix}${name}.`);
    } else if (value !== undefined) {
      process.emitWarning(
        `\`${caller}\` has no option \`${prefix}${name}\`; ${hintFor(name, table)}`,
        {
          type: "AnerisWarning",
          code: "ANERIS_UNKNOWN_OPTION",
        },
      );
    }
  }
}

/** Refuses a bad value, and gives a copy in which an option that is `null` is left out. */
export function checkValues<Options extends object>(
  table: AnyTable,
  given: Options,
  prefix = "",
): Options {
  const checked = { ...given } as Record<string, unknown>;
  for (const [name, { kind }] of Object.entries(table)) {
    const value = (given as Record<string, unknown>)[name];
    if (value === null) delete checked[name];
    if (value === null || value === undefined) continue;
    checked[name] =
      kind.fields && isObject(value) ? checkValues(kind.fields, value, `${prefix}${name}.`) : value;
    if (!kind.accepts(checked[name])) refuseOption(prefix + name, kind.wanted);
  }
  return checked as Options;
}

/** An unknown option only warns, so that a caller can share one object between functions. */
export function checkOptions<Options extends object>(
  caller: string,
  table: NoInfer<OptionTable<Options>> & AnyTable,
  given: Options,
): Options {
  if (!isObject(given)) throw usageError("the options must be an object");
  warnOfUnknown(caller, table, given);
  return checkValues(table, given);
}

import type { Command } from "commander";
import { counted } from "../../../interpreter/diagnostics/counts.js";
import { resultOf, slipsIn } from "../../api/lint.js";
import { LINT_FLAGS, LINT_OPTIONS } from "../../options/lint-options.js";
import { addFlags, readFlags } from "../flags.js";
import { ExitStatus, report } from "../terminal.js";
import { conclude } from "../verdict.js";

export function configure(command: Command): void {
  addFlags(
    command.argument("<files...>", "programs or modules, in either notation"),
    LINT_OPTIONS,
    LINT_FLAGS,
  );
}

export async function execute(command: Command): Promise<number> {
  const { json } = readFlags(command, LINT_FLAGS);
  const paths = command.args.filter((path) => !/\.mli$|(^|[\\/])ast\.ml$/i.test(path));
  let hasRefused = false;
  const slips = slipsIn(paths, readFlags(command, LINT_OPTIONS), (error) => {
    hasRefused = true;
    report(error.diagnostic);
  });
  // Without a verdict there is no JSON, but what the other files show must not be lost.
  for (const { code, message, span, hint } of json && !hasRefused ? [] : slips)
    report({ kind: "usage", message: `${message} [${code}]`, span, hint }, "warning");
  if (hasRefused) return ExitStatus.refused;
  const summary =
    slips.length > 0
      ? `failed: ${counted(slips.length, "finding")}`
      : `ok: no findings in ${counted(command.args.length, "file")}`;
  return conclude(resultOf(slips), [summary], json);
}

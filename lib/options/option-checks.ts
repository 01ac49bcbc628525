/** How every exported function refuses an option. One that is left out always passes. */
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";

export function refuseOption(name: string, wanted: string): never {
  throw usageError(`the option \`${name}\` must be ${wanted}`);
}

export function checkWholeNumber(
  name: string,
  value: number | undefined,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): void {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return;
  refuseOption(name, `a whole number from ${min} to ${max}`);
}

export function checkChoice(
  name: string,
  value: string | undefined,
  choices: readonly string[],
): void {
  if (value === undefined || choices.includes(value)) return;
  refuseOption(name, `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`);
}

import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";

export function configure(): void {}

export async function execute(): Promise<number> {
  throw new AnerisError({ kind: "usage", message: "`aneris run` is not available yet" });
}

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isInstalled, timeProcess } from "./measure.js";

/** Gives `use` the program as built by `ocamlopt`, and as bytecode. */
export async function withOcamlBuilds<Result>(
  text: string,
  use: (executables: readonly string[]) => Promise<Result>,
): Promise<Result> {
  if (!isInstalled("ocamlopt")) throw new Error("this suite needs ocamlopt (Debian: ocaml-nox)");
  const folder = mkdtempSync(join(tmpdir(), "aneris-bench-"));
  try {
    writeFileSync(join(folder, "main.ml"), text);
    const executables = ["ocamlopt", "ocamlc"].map((compiler) => {
      timeProcess(compiler, ["-o", compiler, "main.ml"], folder);
      return join(folder, compiler);
    });
    return await use(executables);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { UNIT } from "../../interpreter/values/value.js";
import type { ModelSettings } from "../../logic/histories/conventions.js";
import type { Interpretation } from "../../logic/histories/interpretation.js";
import { interpretationBy } from "../../logic/specs/recorded.js";
import { specOf } from "../../logic/specs/spec.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import type { NodeEvent } from "../bridge/events.js";
import { hostRun } from "../live/host-run.js";
import { HostedNetwork } from "../live/network.js";
import type { RunOptions } from "../options/run-options.js";
import { loadSource, type ProgramSource } from "./program.js";

/** Runs a program, unheard, for its spec: its result, or else the one that it defines. */
export async function loadSpec(
  source: ProgramSource,
  { strictCas, ...given }: RunOptions & ModelSettings,
  warn: (message: string) => void,
): Promise<Interpretation<unknown, unknown, unknown>> {
  const program = loadSource(source, given);
  const refuse = (problem: string, hint: string): never => {
    throw new AnerisError({
      kind: "config",
      message: `${program.sources[0].name} ${problem}`,
      hint,
    });
  };
  if (program.isSystem)
    refuse("starts nodes, so it is no spec file", "put the spec in a file of its own");
  const options = { ...given, contracts: "off", onPrint: () => {} } as const;
  const onEvent = (event: NodeEvent): unknown => event.type === "warning" && warn(event.message);
  const network = new HostedNetwork({ ...options, onEvent, events: ["warning"] }, 0, true);
  try {
    const machine = await hostRun(program, network, new SeededRandom(0), options, [given.signal]);
    const { result = UNIT, globals } = machine.root;
    const specs = [...new Set(specOf(result) ? [result] : globals)].flatMap(
      (value) => specOf(value) ?? [],
    );
    if (specs.length === 1) return interpretationBy(specs[0], machine, { strictCas });
    return refuse(
      specs.length === 0 ? "defines no spec" : "defines several specs",
      'end the file with the one to use, as in `spec "name" init step`',
    );
  } catch (error) {
    // The history is not to blame for a program that fails.
    if (!(error instanceof AnerisError) || !["stuck", "deadlock"].includes(error.kind)) throw error;
    throw new AnerisError({ ...error.diagnostic, kind: "config" });
  } finally {
    await network.close();
  }
}

/** Externals in a simulation. One that gives a promise takes no virtual time, however long it takes. */
import type { SubjectExtension } from "../../logic/testing/subject.js";
import { externalPrimitive, type Externals } from "./externals.js";

export function simulatedExternals(externals: Externals): SubjectExtension {
  return {
    attach(simulation) {
      for (const [name, external] of Object.entries(externals))
        simulation.machine.hostPrimitives.set(name, externalPrimitive(name, external, simulation));
    },
  };
}

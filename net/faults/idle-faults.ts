/** Warns of the entries of a plan that never acted, which have most likely missed their target. */
import { CRASH_RATE_PATH, type Faults, type PlanEntry } from "./resolve.js";

/** As the plan has it, without the other entries that its top level holds. */
function spell({ fields }: PlanEntry): string {
  const others = [
    "links",
    "partitions",
    "nodes",
    "clockSkew",
    "clockDrift",
    "version",
    "$schema",
    ...("node" in fields ? [] : ["crash"]),
  ];
  return JSON.stringify(fields, function (this: unknown, key, value: unknown) {
    return this === fields && others.includes(key) ? undefined : value;
  });
}

/** `acted` holds the paths of those that did. */
export function idleFaultWarnings(faults: Faults, acted: ReadonlySet<string>): string[] {
  const idle = (what: string, entries: readonly PlanEntry[], why: string): string[] =>
    entries
      .filter(({ path }) => !acted.has(path))
      .map((entry) => `the ${what} ${spell(entry)} never acted: ${why}`);
  const crashRate = faults.crashRate > 0 && !acted.has(CRASH_RATE_PATH);
  return [
    ...idle("fault rule", faults.rules, "it changed no datagram"),
    ...idle("partition", faults.cuts, "no datagram tried to cross it"),
    ...idle("node fault", faults.nodes, "no such node was running at that time"),
    ...(crashRate ? [`the crash rate ${faults.crashRate} never acted: no node crashed by it`] : []),
  ];
}

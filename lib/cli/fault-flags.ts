/** Puts the fault flags together into a plan. */
import type { Command } from "commander";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import {
  FAULT_PLAN_VERSION,
  type FaultPlan,
  type LinkFaults,
  type LinkRule,
} from "../../net/faults/plan.js";
import { QUALIFIERS } from "../../net/faults/resolve.js";
import { readFaultPlanFile } from "../files/fault-plan-file.js";
import { LINK_FLAGS, NODE_FLAGS, PLAN_FLAGS } from "../options/fault-options.js";
import { addFlags, readFlags } from "./flags.js";

/** Without `simulated`, the node flags are left out of the help, but read, to be refused clearly. */
export function addFaultFlags(command: Command, { simulated = false } = {}): Command {
  const first = command.options.length;
  addFlags(command, LINK_FLAGS, PLAN_FLAGS, NODE_FLAGS);
  const hidden = simulated ? [] : Object.values(NODE_FLAGS).map(({ flag }) => flag);
  for (const option of command.options.slice(first)) {
    option.helpGroup("Faults:").hideHelp(hidden.includes(option.flags));
  }
  return command;
}

function needs(flag: string, other: string): never {
  const dashed = (name: string): string => name.replace(/[A-Z]/g, "-$&").toLowerCase();
  const message = `--${dashed(flag)} does nothing without --${dashed(other)}`;
  throw usageError(message);
}

function linkRules(faults: LinkFaults, links?: readonly LinkRule[]): LinkRule[] {
  for (const [qualifier, fault] of QUALIFIERS) {
    if (faults[qualifier] !== undefined && faults[fault] === undefined) needs(qualifier, fault);
  }
  const given = Object.entries(faults).filter(([, value]) => value !== undefined);
  if (given.length === 0) return links ? needs("link", "drop or another fault") : [];
  return (links ?? [{}]).map((link) => ({ ...link, ...Object.fromEntries(given) }));
}

/** The checked plan that the flags and the `--faults` file give together, if any was given. */
export function faultPlanFromFlags(command: Command): FaultPlan | undefined {
  const flags = readFlags(command, { ...PLAN_FLAGS, ...NODE_FLAGS });
  // `--no-faults` makes it `false`.
  const file = typeof flags.faults === "string" ? readFaultPlanFile(flags.faults) : undefined;
  const links = linkRules(readFlags(command, LINK_FLAGS), flags.link);
  const partitions = [...(flags.partition ?? []), ...(flags.oneWay ?? [])];
  const events = [...(flags.pause ?? []), ...(flags.crash ?? [])];
  if (links.length + partitions.length + events.length === 0) return file;
  return {
    ...file,
    version: FAULT_PLAN_VERSION,
    links: [...(file?.links ?? []), ...links],
    partitions: [...(file?.partitions ?? []), ...partitions],
    nodes: [...(file?.nodes ?? []), ...events.filter((event) => typeof event !== "number")],
    crash: events.findLast((event) => typeof event === "number") ?? file?.crash,
  };
}

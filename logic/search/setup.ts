/** What decides which behaviours a search covers, and so also how its counterexample is replayed. */
import type { ErrorKind } from "../../interpreter/diagnostics/diagnostic.js";
import type { MachineOptions } from "../../interpreter/runtime/machine.js";
import type { Recovery } from "../../net/recovery/recovery.js";
import type { ContractPlan } from "../contracts/plan.js";
import type { NetworkModel } from "./network.js";

export interface SearchSetup {
  readonly machine: MachineOptions;
  readonly networkModel: NetworkModel;
  /** The most nodes that crash in one run. */
  readonly crashes: number;
  /** As bytes. By default, any node. */
  readonly crashNodes?: readonly string[];
  /** So many values are tried of each `rand` that has more than `exactUpTo`. */
  readonly rand?: { readonly count: number; readonly exactUpTo: number };
  readonly maxTimeMs?: number;
  readonly clockSkewMs?: number;
  readonly clockDrift?: number;
  /** A node that resumes from a checkpoint has lost only datagrams, so that is no crash here. */
  readonly recovery: Recovery;
  /** Whether the output so far is part of a state. */
  readonly outcomes: boolean;
  readonly contracts: ContractPlan | undefined;
}

const FAILURES: readonly ErrorKind[] = [
  "stuck",
  "protocol",
  "ownership",
  "invariant",
  "refinement",
];

/** As opposed to a refusal, such as a bad parameter, which no counterexample explains. */
export function isFailure(kind: ErrorKind): boolean {
  return FAILURES.includes(kind);
}

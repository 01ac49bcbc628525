import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Declarations } from "./declarations.js";
import type { Histories } from "./histories.js";
import type { ContractPlan } from "./plan.js";
import type { Reporter } from "./reporter.js";
import type { Sandbox } from "./sandbox.js";
import type { Tokens } from "./tokens.js";
import type { View } from "./view.js";
import type { Visibility } from "./visibility.js";

/** What the checkers of one run share. */
export interface ContractContext {
  readonly machine: Machine;
  readonly plan: ContractPlan;
  readonly reporter: Reporter;
  readonly visibility: Visibility;
  readonly declarations: Declarations;
  readonly histories: Histories;
  readonly view: View;
  readonly sandbox: Sandbox;
  readonly tokens: Tokens;
}

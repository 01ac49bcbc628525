import type { Machine } from "../../interpreter/runtime/machine.js";
import { Refinement } from "../specs/refinement.js";
import type { ContractContext } from "./context.js";
import { Declarations } from "./declarations.js";
import { Histories } from "./histories.js";
import type { ContractPlan } from "./plan.js";
import { ProtocolChecker } from "./protocols.js";
import { Reporter } from "./reporter.js";
import { Sandbox } from "./sandbox.js";
import { Tokens } from "./tokens.js";
import { View } from "./view.js";
import { Visibility } from "./visibility.js";
import { Watchers } from "./watchers.js";

/** The checkers of one run, and what they share. */
export class ContractCheckers implements ContractContext {
  readonly reporter: Reporter;
  readonly visibility: Visibility;
  readonly declarations: Declarations;
  readonly histories: Histories;
  readonly view: View;
  readonly sandbox: Sandbox;
  readonly tokens: Tokens;
  readonly watchers: Watchers;
  readonly protocols: ProtocolChecker;
  readonly refinement: Refinement;

  constructor(
    readonly machine: Machine,
    readonly plan: ContractPlan,
  ) {
    this.reporter = new Reporter(machine, plan.settings.mode);
    this.visibility = new Visibility(machine, plan, this.reporter);
    this.declarations = new Declarations(machine);
    this.histories = new Histories(plan.footprint);
    this.view = new View(this.visibility, this.histories, this.reporter);
    this.sandbox = new Sandbox(machine, this.view, plan.coverage, this.visibility.isLive);
    this.tokens = new Tokens(machine, this.visibility, this.reporter);
    this.watchers = new Watchers(
      machine,
      this.declarations,
      this.sandbox,
      this.reporter,
      plan.settings.world === "searched",
    );
    this.protocols = new ProtocolChecker(this);
    this.refinement = new Refinement(this);
  }
}

/** The primitives of contracts: each checks its operands, and hands them to its checker. */
import type { Role } from "../../interpreter/core/roles.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import {
  addressOperand,
  stringOperand,
  wrongOperand,
} from "../../interpreter/primitives/operands.js";
import type { Act } from "../../interpreter/runtime/events.js";
import { definePrimitive, type Primitive } from "../../interpreter/runtime/primitive.js";
import type { Processor } from "../../interpreter/runtime/processor.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { kindOf } from "../../interpreter/values/show.js";
import { fieldOf, UNIT, type Value } from "../../interpreter/values/value.js";
import { dataOperand, newSpec, specOperand } from "../specs/spec.js";
import type { AddressRule, Declaration, WatcherKind } from "./declarations.js";
import type { ContractCheckers } from "./parts.js";

type Run = (parts: ContractCheckers, cpu: Processor, ...operands: Value[]) => Value | void;

interface Definition {
  readonly role: Role;
  readonly run: Run;
  /** Otherwise it does nothing with contracts off, and gives `()`. */
  readonly isAlwaysOn?: true;
}

/** The processor moves on while a contract is evaluated, and this does not. */
function actOf({ thread, site }: Processor): Act {
  return { thread, site };
}

function functionOperand(cpu: Processor, name: string, value: Value): Value {
  if (kindOf(value) === "function") return value;
  throw wrongOperand(
    cpu,
    name,
    "a function",
    value,
    "a contract is a function, as in `fun _ -> ...`",
  );
}

function declaration(
  cpu: Processor,
  kind: Declaration["kind"],
  name: string,
  port: number,
  body: Value,
): Declaration {
  return {
    kind,
    name,
    port,
    node: cpu.thread.node,
    site: cpu.site,
    body: functionOperand(cpu, kind, body),
  };
}

function addressRule(rule: AddressRule): Definition {
  const run: Run = ({ protocols }, cpu, address, body) => {
    const { ip, port } = addressOperand(cpu, rule, address);
    protocols.declare(declaration(cpu, rule, ip, port, body), actOf(cpu));
  };
  return { role: "declare", run };
}

function watcher(kind: WatcherKind): Definition {
  const run: Run = ({ watchers }, cpu, name, body) =>
    watchers.declare(declaration(cpu, kind, stringOperand(cpu, kind, name), 0, body), actOf(cpu));
  return { role: "declare", run };
}

function tokenAction(name: string, action: "mint" | "mustOwn" | "burn"): Definition {
  const run: Run = ({ tokens }, cpu, value) => {
    const token = tokens.tokenOf(value);
    if (!token) throw wrongOperand(cpu, name, "a token with no function in it", value);
    tokens[action](token, actOf(cpu));
  };
  return { role: "opaque", run };
}

/** The sandbox does these itself, so they get here only from the program. */
function observation(name: string): Definition {
  const run: Run = (_parts, cpu) => {
    throw cpu.stuck(
      `\`${name}\` can be used only inside a contract`,
      "call it in the function given to `protocol`, `carries`, `invariant`, `sometimes` or `abstraction`",
    );
  };
  return { role: "local", run, isAlwaysOn: true };
}

const loadSchema: Run = ({ plan }, cpu, path) => {
  const { schemas } = plan.settings;
  const span = cpu.program.tables.sites[cpu.site];
  const file = schemas.resolve(bytesToText(stringOperand(cpu, "schema", path)), span);
  try {
    schemas.load(file);
  } catch (error) {
    if (!(error instanceof AnerisError) || error.diagnostic.span) throw error;
    throw new AnerisError({ ...error.diagnostic, span });
  }
  return file;
};

const conforms: Run = ({ plan, sandbox }, cpu, file, message) => {
  const body = fieldOf(message, "body");
  if (typeof body !== "string") throw wrongOperand(cpu, "schema", "a message", message);
  const problem = plan.settings.schemas.load(file as string)(body);
  if (problem !== undefined) sandbox.schemaProblem = problem;
  return problem === undefined;
};

const makeSpec: Run = ({ refinement, plan }, cpu, name, initial, step) => {
  const value = newSpec(
    cpu,
    stringOperand(cpu, "spec", name),
    initial,
    functionOperand(cpu, "spec", step),
  );
  refinement.forget(specOperand(cpu, "spec", value));
  if (plan.settings.mode !== "off") plan.coverage.add("spec", name as string);
  return value;
};

const finishOperation: Run = ({ refinement, plan }, cpu, spec, op, slot, result) => {
  if (plan.settings.mode === "off") return result;
  const checked = dataOperand(cpu, "operation", result);
  refinement.return(specOperand(cpu, "operation", spec), op, slot as number, checked, actOf(cpu));
  return result;
};

const DEFINITIONS: Readonly<Record<string, Definition>> = {
  protocol: addressRule("protocol"),
  carries: addressRule("carries"),
  invariant: watcher("invariant"),
  sometimes: watcher("sometimes"),
  eventually: watcher("eventually"),
  constraint: watcher("constraint"),
  mint: tokenAction("mint", "mint"),
  must_own: tokenAction("must_own", "mustOwn"),
  burn: tokenAction("burn", "burn"),
  peek: observation("peek"),
  sent: observation("sent"),
  received: observation("received"),
  schema: { role: "local", run: loadSchema, isAlwaysOn: true },
  __conforms: { role: "local", run: conforms, isAlwaysOn: true },
  note: {
    role: "local",
    run: (_parts, cpu, value) => cpu.machine.emit?.({ type: "note", ...actOf(cpu), value }),
    isAlwaysOn: true,
  },
  spec: { role: "opaque", run: makeSpec, isAlwaysOn: true },
  operation: {
    role: "opaque",
    run: ({ refinement }, cpu, spec, op) =>
      refinement.call(
        specOperand(cpu, "operation", spec),
        dataOperand(cpu, "operation", op),
        actOf(cpu),
      ),
  },
  __return: { role: "opaque", run: finishOperation, isAlwaysOn: true },
  abstraction: {
    role: "declare",
    run: ({ refinement }, cpu, value, body) => {
      const spec = specOperand(cpu, "abstraction", value);
      refinement.declareAbstraction(
        spec,
        declaration(cpu, "abstraction", spec.id, 0, body),
        actOf(cpu),
      );
    },
  },
};

/** `undefined` if the name is not one of ours. Off or on, threads can switch at the same places. */
export function contractPrimitive(name: string, parts: ContractCheckers): Primitive | undefined {
  if (!Object.hasOwn(DEFINITIONS, name)) return undefined;
  const { role, run, isAlwaysOn } = DEFINITIONS[name];
  const isOff = parts.plan.settings.mode === "off" && !isAlwaysOn;
  if (isOff) return definePrimitive(name, role, () => UNIT);
  return definePrimitive(name, role, (cpu, ...operands) => run(parts, cpu, ...operands) ?? UNIT);
}

/** Checks on operands. Each gives the operand at its type, or is stuck and says what was wrong. */
import { withArticle } from "../diagnostics/counts.js";
import type { AnerisError } from "../diagnostics/diagnostic.js";
import { SYSTEM_IP } from "../runtime/node.js";
import type { Processor } from "../runtime/processor.js";
import { MAX_PORT } from "../values/address.js";
import { bytesToText } from "../values/bytes.js";
import { isResource } from "../values/resources.js";
import { describe, kindOf } from "../values/show.js";
import { Handle, isInt, Pair } from "../values/value.js";
import type { Address, Int, Resource, Value } from "../values/value.js";

/** The usual cause of finding a value of this kind where another was needed. */
const LIKELY_FIXES: ReadonlyMap<string, string> = new Map([
  ["function", "a call may be missing an argument"],
  ["reference", "read a reference with `!`, as in `!r`"],
  ["inr", "take the value out of `Some` with `match`"],
]);

export function wrongOperand(
  cpu: Processor,
  name: string,
  wanted: string,
  value: Value,
  hint: string | undefined = LIKELY_FIXES.get(kindOf(value)),
): AnerisError {
  return cpu.stuck(`\`${name}\` needs ${wanted}, but got ${describe(value)}`, hint);
}

export function intOperand(cpu: Processor, name: string, value: Value): Int {
  if (isInt(value)) return value;
  const hint = typeof value === "string" ? "`s2i` reads an integer from a string" : undefined;
  throw wrongOperand(cpu, name, "an integer", value, hint);
}

/** A count, index or duration. Huge ones lose precision, which makes no difference to them. */
export function naturalOperand(cpu: Processor, name: string, value: Value): number {
  const natural = intOperand(cpu, name, value);
  if (natural < 0) throw wrongOperand(cpu, name, "an integer that is not negative", value);
  return Math.min(Number(natural), Number.MAX_SAFE_INTEGER);
}

export function stringOperand(cpu: Processor, name: string, value: Value): string {
  if (typeof value === "string") return value;
  const hint = isInt(value) ? "`i2s` turns an integer into a string" : undefined;
  const fallback = LIKELY_FIXES.get(kindOf(value)) ?? "`show` turns any value into a string";
  throw wrongOperand(cpu, name, "a string", value, hint ?? fallback);
}

export function addressOperand(cpu: Processor, name: string, value: Value, leastPort = 1): Address {
  if (!(value instanceof Pair && typeof value.first === "string" && isInt(value.second))) {
    throw wrongOperand(cpu, name, "an address", value, 'make one with `makeaddress "10.0.0.1" 80`');
  }
  const port = Number(value.second);
  if (port < leastPort || port > MAX_PORT) {
    throw wrongOperand(cpu, name, `a port from ${leastPort} to ${MAX_PORT}`, value.second);
  }
  return { ip: value.first, port };
}

function resourceHint(name: string, wanted: string, value: Value): string | undefined {
  if (name === "!" && typeof value === "boolean") return "negate with `not`";
  if (wanted === "socket" && kindOf(value) === "function") return "`socket ()` makes one";
  const isStore = name === "<-" && kindOf(value) !== "function";
  return isStore ? "only a reference can change: make one with `let r = ref ...`" : undefined;
}

/** A resource of the running node. Unless it is only read, it may be about to change. */
export function ownOperand<Own extends Resource>(
  cpu: Processor,
  name: string,
  operand: Value,
  type: abstract new (...parts: never[]) => Own,
  isRead = false,
): Own {
  const value = cpu.atHome(operand);
  if (value instanceof type && value.home === cpu.thread.node.index) {
    if (!isRead) cpu.machine.onUse?.(value);
    return value;
  }
  const wanted = kindOf(type.prototype as Own);
  if (kindOf(value) !== wanted || !(isResource(value) || value instanceof Handle)) {
    throw wrongOperand(cpu, name, withArticle(wanted), value, resourceHint(name, wanted, value));
  }
  const owner = value instanceof Handle ? value.ip : cpu.machine.nodes[value.home].ip;
  if (owner === cpu.thread.node.ip) {
    throw cpu.stuck(
      `this ${wanted} came back from another node, but this node no longer has it`,
      "the node has restarted without its state, or has since sent out too many other handles",
    );
  }
  throw cpu.stuck(
    `this ${wanted} belongs to node ${bytesToText(owner)}, and no other node can use it`,
    owner === SYSTEM_IP
      ? `the top level runs on the system node; make the ${wanted} inside \`start ip { ... }\``
      : value instanceof Handle
        ? `use it there, as in \`(...) @ "${bytesToText(owner)}"\``
        : "nodes share nothing but messages",
  );
}

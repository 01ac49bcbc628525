/**
 * Statements to JavaScript. Each function is written in two ways.
 *
 * Its *entry* is direct-style code. When a callee gives `undefined`, the thread is being
 * suspended: the function appends its own frame to `cpu.frames` and gives `undefined` too.
 *
 * Its *resumer*, written only when first needed, has the same shape, but skips each statement
 * while `at` still names the point to resume at. There it reloads the frame and clears `at`. A loop
 * is written twice in it: one round that skips, and then the loop as the entry has it.
 */
import type { Span } from "../diagnostics/source.js";
import { MAX_SHORT_FRAME } from "./intrinsics.js";
import {
  functionName,
  slotName,
  slotsIn,
  variableName,
  type Extension,
  type Fragment,
  type IrFunction,
  type SuspensionPoint,
  type IrStatement,
} from "../ir/ir.js";

/** What V8 keeps in a frame besides our slots and operands, in words, with room to spare. */
const FRAME_OVERHEAD_WORDS = 20;

/** About the most that V8 would inline. */
const MAX_TWIN_STATEMENTS = 20;

/** A resumer skips long runs of statements this many at a time. */
const SKIP_STRIDE = 64;

/** Lines are joined early, so that the many pieces of each die young. */
const LINES_PER_CHUNK = 256;

/** Generated lines, and for those that make a call, where it is in the source. */
export class Listing {
  readonly calls = new Map<number, Span>();
  private readonly chunks: string[] = [];
  private lines: string[] = [];
  private lineCount = 0;
  private readonly variableLists = new Map<readonly number[], string>();

  add(line: string, call?: Span): void {
    if (call) this.calls.set(this.lineCount, call);
    this.lineCount++;
    if (this.lines.length === LINES_PER_CHUNK) this.endChunk();
    this.lines.push(line);
  }

  /** The names of these variable slots, each after a comma. */
  variables(slots: readonly number[]): string {
    let list = this.variableLists.get(slots);
    if (list === undefined) {
      this.variableLists.set(
        slots,
        (list = slots.map((slot) => `,${variableName(slot)}`).join("")),
      );
    }
    return list;
  }

  text(): string {
    this.endChunk();
    return this.chunks.join("\n");
  }

  private endChunk(): void {
    this.chunks.push(this.lines.join("\n"));
    this.lines = [];
  }
}

/** The names of the variable slots from `from` up to `to`, each after a comma. */
function variablesBetween(from: number, to: number): string {
  let list = "";
  for (let slot = from; slot < to; slot++) list += `,${variableName(slot)}`;
  return list;
}

function lastPointIn(statements: readonly IrStatement[]): number {
  return statements.reduce((last, statement) => {
    if (statement.kind === "repeat") return Math.max(last, statement.lastPoint);
    if (statement.kind === "labelled") return Math.max(last, lastPointIn(statement.body));
    if (statement.kind === "if") return Math.max(statement.lastYesPoint, lastPointIn(statement.no));
    return "point" in statement ? statement.point.id : last;
  }, 0);
}

/** Only its entry calls a twin, and has just polled; so a twin that does not loop need not. */
type Role = "entry" | "twin" | "resumer";

class FunctionWriter {
  private readonly isResumer: boolean;
  private readonly polls: boolean;
  /** The statements being written run only once `at` has been cleared. */
  private skips: boolean;

  constructor(
    private readonly target: IrFunction,
    private readonly listing: Listing,
    role: Role,
  ) {
    this.skips = this.isResumer = role === "resumer";
    this.polls = role !== "twin" || target.loops;
  }

  /** Declares the slots from `firstLocal` up, and takes this frame's share of the stack. */
  prologue(firstLocal: number): void {
    const { slotCount, overflowFrom, widestCall } = this.target;
    const variableCount = Math.min(slotCount, overflowFrom);
    let variables = `t${variablesBetween(firstLocal, variableCount)}`;
    if (slotCount > overflowFrom) {
      variables += `,overflow=new Array(${slotCount - overflowFrom}).fill(UNIT)`;
    }
    const words = variableCount + widestCall + FRAME_OVERHEAD_WORDS;
    this.listing.add(`var ${variables};${widestCall > 0 ? `d-=${words};` : ""}`);
  }

  block(statements: readonly IrStatement[]): void {
    if (!this.skips || statements.length <= SKIP_STRIDE) {
      for (let index = 0; index < statements.length; index++) this.statement(statements[index]);
      return;
    }
    for (let from = 0; from < statements.length; from += SKIP_STRIDE) {
      const stride = statements.slice(from, from + SKIP_STRIDE);
      this.listing.add(`if(at<=${lastPointIn(stride)}){`);
      this.block(stride);
      this.listing.add("}");
    }
  }

  private statement(statement: IrStatement): void {
    const { listing } = this;
    switch (statement.kind) {
      case "assign":
        return this.simple(`${assignment(statement.target, statement.value)};`, statement.value);
      case "call": {
        const { target, value, point } = statement;
        if (this.extension?.point === point) return this.extend(this.extension);
        return this.suspension(`(${assignment(target, value)})===undefined`, point, target);
      }
      case "poll":
        if (this.polls || statement.point.loop)
          this.suspension("(--cpu.fuel|d)<0&&mustStop(d)", statement.point);
        return;
      case "if": {
        const { test, yes, no, lastYesPoint } = statement;
        const js = this.skips ? `at===0?${test.js}:at<=${lastYesPoint}` : test.js;
        listing.add(`if(${js}){`, test.call);
        this.block(yes);
        if (no.length > 0) listing.add("}else{");
        this.block(no);
        return listing.add("}");
      }
      case "labelled":
        listing.add(`${statement.label}:{`);
        this.block(statement.body);
        return listing.add("}");
      case "break":
        return this.simple(`break ${statement.label};`);
      case "repeat":
        return this.repeat(statement);
      case "continue": {
        const { loop, operands } = statement;
        const again = this.skips ? `break ${loop.label}rest;` : `continue ${loop.label};`;
        return this.simple(`{${parallelAssignment(loop.parameters, operands)}${again}}`);
      }
      case "return":
        return this.simple(this.leave(statement.value.js), statement.value);
      case "loop":
        return this.isResumer
          ? this.simple(`return cpu.machine.onRound?.(),${statement.asCall.js};`)
          : this.nextIteration(statement.operands);
    }
  }

  private repeat({ loop, body, lastPoint }: IrStatement & { kind: "repeat" }): void {
    const { label, integerSlots } = loop;
    const { listing, skips } = this;
    listing.add(`${label}end:{`);
    if (skips) {
      listing.add(`if(at>${lastPoint})break ${label}end;${label}rest:if(at!==0){`);
      this.block(body);
      listing.add(`break ${label}end;}`);
    }
    this.skips = false;
    listing.add(`${unboxing(integerSlots)}${label}:for(;;){`);
    this.block(body);
    listing.add("break;}}");
    this.skips = skips;
  }

  private simple(js: string, value?: Fragment): void {
    this.listing.add(this.skips ? `if(at===0)${js}` : js, value?.call);
  }

  private get extension(): Extension | undefined {
    return this.isResumer ? undefined : this.target.extension;
  }

  private leave(result: string): string {
    return this.extension ? `{t=${result};break built;}` : `return ${result};`;
  }

  private extend({ head, operands }: Extension): void {
    const link = "if(last===undefined)first=t;else last.second=t;last=t;";
    this.listing.add(`t=new Cons(${head.js},UNIT);${link}`);
    this.nextIteration(operands);
  }

  private nextIteration(operands: readonly Fragment[]): void {
    const parameters = operands.map((_, slot) => ({ slot, js: slotName(this.target, slot) }));
    this.listing.add(`{${parallelAssignment(parameters, operands)}continue self;}`);
  }

  private suspension(suspends: string, point: SuspensionPoint, result?: Fragment): void {
    const { saved } = point;
    const overflowCount = point.size - saved.length;
    const words = point.id + this.listing.variables(saved);
    const save =
      overflowCount > 0
        ? `saveAll([${words}],overflow,${overflowCount})`
        : `save${point.size <= MAX_SHORT_FRAME ? point.size : ""}(${words})`;
    const call = point.isPoll ? undefined : point.span;
    const js = `if(${suspends})${this.leave(save)}`;
    if (!this.skips) return this.listing.add(js, call);
    const loads = saved.map((slot, index) => `${variableName(slot)}=words[from+${index}];`);
    if (overflowCount > 0) {
      loads.push(`loadAll(words,from+${saved.length},overflow,${overflowCount});`);
    }
    if (result) loads.push(`${result.js}=result;`);
    this.listing.add(`if(at===0){${js}}else if(at===${point.id}){at=0;${loads.join("")}}`, call);
  }
}

/**
 * Changes no value. But until `same` has been called, V8 knows from here on that these slots hold
 * numbers. So a loop keeps them in registers, and does not check or box them in each round.
 */
function unboxing(slots: bigint): string {
  return slotsIn(slots)
    .map(variableName)
    .map((name) => `${name}=typeof ${name}==="number"?+${name}:same(${name});`)
    .join("");
}

function assignment(target: Fragment | undefined, value: Fragment): string {
  return target ? `${target.js}=${value.js}` : value.js;
}

/** All operands are read before any parameter is written. */
function parallelAssignment(
  parameters: readonly Pick<Fragment, "slot" | "js">[],
  operands: readonly Fragment[],
): string {
  const changed = [...operands.keys()].filter((at) => operands[at].slot !== parameters[at].slot);
  const reads = changed.map((at) => `const next${at}=${operands[at].js};`);
  const writes = changed.map((at) => `${parameters[at].js}=next${at};`);
  return reads.join("") + writes.join("");
}

function writeFunction(
  target: IrFunction,
  listing: Listing,
  role: Role,
  before: string,
  after: string,
): void {
  const parameterCount = target.code.arity + Number(target.takesClosure);
  const writer = new FunctionWriter(target, listing, role);
  listing.add(`${before}function(d${variablesBetween(0, parameterCount)}){`);
  writer.prologue(parameterCount);
  const { extension, loops } = target;
  if (loops || target.recursiveCalls.length > 0) listing.add(unboxing(target.integerSlots));
  if (loops) listing.add(`${extension ? "var first,last;built:" : ""}self:for(;;){`);
  writer.block(target.body);
  if (loops) listing.add("}");
  if (extension) {
    listing.add("if(last===undefined)return t;");
    listing.add(`if(t===undefined)return saveCells(${extension.point.id},first);`);
    listing.add("last.second=t;return first;");
  }
  listing.add(`}${after}`);
}

/**
 * V8 never inlines a function into itself. So a small recursive function is written twice, each
 * copy calling the other under the function's own name, and V8 inlines one into the other.
 */
export function writeEntry(target: IrFunction, listing: Listing): void {
  const name = functionName(target);
  for (const [copy, original] of target.copies) {
    // Inside, the copy goes by the original's name, so that it calls itself.
    listing.add(`var ${copy}=(()=>{`);
    writeEntry(original, listing);
    listing.add(`return ${functionName(original)}})();`);
  }
  if (target.shortcut) {
    const operands = variablesBetween(0, target.code.arity);
    writeFunction(target, listing, "entry", `var ${name}long=`, ";");
    return listing.add(
      `var ${name}=(d${operands})=>${target.shortcut}(cpu${operands})??${name}long(d${operands});`,
    );
  }
  if (target.recursiveCalls.length === 0 || target.statementCount > MAX_TWIN_STATEMENTS) {
    return writeFunction(target, listing, "entry", `var ${name}=`, ";");
  }
  writeFunction(target, listing, "twin", `var ${name}twin=`, ";");
  writeFunction(target, listing, "entry", `var ${name}=(${name}=>`, `)(${name}twin);`);
}

export function writeResumer(target: IrFunction, listing: Listing): void {
  const writer = new FunctionWriter(target, listing, "resumer");
  listing.add("return function(d,at,result,words,from){");
  writer.prologue(0);
  writer.block(target.body);
  listing.add("};");
}

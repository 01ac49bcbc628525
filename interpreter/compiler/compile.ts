/** Core to running JavaScript. `ir.ts` describes the form in between, and `emit.ts` the result. */
import type { Program } from "../core/core.js";
import type { Span } from "../diagnostics/source.js";
import { Branches } from "../ir/branches.js";
import { functionName, type IrFunction, type SuspensionPoint } from "../ir/ir.js";
import { Places } from "../ir/places.js";
import { APPLY_POINT, PRIMITIVE_POINT, Tables, type Optimisation } from "../ir/tables.js";
import { PRIMITIVES } from "../primitives/table.js";
import type { CompiledProgram, Resumer } from "../runtime/compiled-program.js";
import { Processor } from "../runtime/processor.js";
import type { Code } from "../values/value.js";
import { Listing, writeEntry, writeResumer } from "./emit.js";
import { intrinsics, primitiveCaller } from "./intrinsics.js";
import { layOutFrames } from "./liveness.js";
import { lowerProgram } from "./lower.js";

/** An `APPLY_POINT` frame holds the site of the application and the list of its arguments. */
const APPLY_FRAME_SIZE = 2;

/** A `PRIMITIVE_POINT` frame holds a site, the primitive's name and the list of other operands. */
const PRIMITIVE_FRAME_SIZE = 3;

/** How generated code is named in V8's stack traces, followed by the index of its listing. */
const SCRIPT_PREFIX = "aneris-generated-";
const SCRIPT_POSITION = new RegExp(`${SCRIPT_PREFIX}(\\d+):(\\d+):`, "g");

/** The line of a listing's first line: `new Function` writes two before it, and we one. */
const FIRST_LINE = 4;

/** A function, constant or primitive of the program. Looking inside a string literal does no harm. */
const LINKED_NAME = /\b[cfkp]\d+\b/g;

/** Past this it pays to look for the names in use: every part of a constant has one. */
const MANY_NAMES = 5000;

export interface CompileOptions {
  /** By default `same-frames`. */
  readonly optimisation?: Optimisation;
  readonly stopsAtEveryCall?: boolean;
  /** Reports branches and comparisons. Frames and fuel are the same with it and without. */
  readonly isInstrumented?: boolean;
  /** Also reports what the program looks into, so that a search can follow the time there. */
  readonly isSearched?: boolean;
}

class GeneratedProgram implements CompiledProgram {
  readonly primitives = PRIMITIVES;
  readonly tables: Tables;
  readonly places: Places;
  readonly processor: Processor = new Processor(this);
  readonly javascript: string;
  private readonly intrinsics = intrinsics(this.processor);
  private readonly resumers: (Resumer | undefined)[];
  private readonly callsByScript: ReadonlyMap<number, Span>[] = [];

  constructor(
    readonly core: Program,
    {
      optimisation = "same-frames",
      stopsAtEveryCall = false,
      isInstrumented = false,
      isSearched = false,
    }: CompileOptions,
  ) {
    // Comparisons matter only where one side can be a time.
    const logsComparisons = isInstrumented && core.sources.some(({ text }) => /\bnow\b/.test(text));
    this.tables = new Tables(
      core.body,
      optimisation,
      stopsAtEveryCall,
      isInstrumented ? new Branches() : undefined,
      logsComparisons,
      logsComparisons && isSearched,
    );
    this.places = new Places(core.sources, this.tables.sites);
    const { functions, linked } = this.tables;
    lowerProgram(core.body, this.tables);
    for (const [primitive, name] of this.tables.callers) {
      linked.set(name, primitiveCaller(this.processor, primitive));
    }
    const listing = new Listing();
    layOutFrames(functions);
    for (const each of functions) writeEntry(each, listing);
    // A name that no inner function mentions would take a place on V8's stack.
    const defined = functions.map(functionName);
    for (const { copies } of functions) for (const [name] of copies) defined.push(name);
    listing.add(`return (()=>[${defined.join()}])();`);
    this.javascript = listing.text();
    const names = linked.size > MANY_NAMES ? this.namesIn(this.javascript) : [...linked.keys()];
    const entries = this.load<Code["entry"][]>(this.javascript, listing, names);
    defined.forEach((name, index) => linked.set(name, entries[index]));
    for (const { code } of functions) code.entry = entries[code.id];
    this.resumers = functions.map(() => undefined);
  }

  code(id: number): Code {
    return this.tables.functions[id].code;
  }

  frameSize(point: number): number {
    if (point > PRIMITIVE_POINT) return this.tables.points[point].size;
    return point === APPLY_POINT ? APPLY_FRAME_SIZE : PRIMITIVE_FRAME_SIZE;
  }

  resumer({ owner }: SuspensionPoint): Resumer {
    return (this.resumers[owner.code.id] ??= this.loadResumer(owner));
  }

  callsIn(stackTrace: string): Span[] {
    return [...stackTrace.matchAll(SCRIPT_POSITION)].flatMap(
      ([, script, line]) =>
        this.callsByScript[Number(script)]?.get(Number(line) - FIRST_LINE) ?? [],
    );
  }

  private loadResumer(owner: IrFunction): Resumer {
    const listing = new Listing();
    writeResumer(owner, listing);
    const body = listing.text();
    return this.load<Resumer>(body, listing, this.namesIn(body));
  }

  private namesIn(body: string): string[] {
    return [...new Set(body.match(LINKED_NAME))].filter((name) => this.tables.linked.has(name));
  }

  /**
   * No name is ever assigned again, which lets V8 treat each as a constant in optimised code. All
   * are `var`, because each use of a `const` would check that it has been set.
   */
  private load<Result>(body: string, { calls }: Listing, names: readonly string[]): Result {
    const { linked } = this.tables;
    const constants = names.map((name, index) => `var ${name}=linked[${index}];`).join("");
    const script = SCRIPT_PREFIX + (this.callsByScript.push(calls) - 1);
    const text = `"use strict";${constants}\n${body}\n//# sourceURL=${script}`;
    const objects = names.map((name) => linked.get(name));
    const instantiate = new Function(`linked,${Object.keys(this.intrinsics).join()}`, text);
    return instantiate(objects, ...Object.values(this.intrinsics)) as Result;
  }
}

export function compile(core: Program, options: CompileOptions = {}): CompiledProgram {
  return new GeneratedProgram(core, options);
}

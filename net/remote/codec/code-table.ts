/** A program's functions as other processes, and later releases, know them. */
import { createHash } from "node:crypto";
import type { Span } from "../../../interpreter/diagnostics/source.js";
import type { IrFunction } from "../../../interpreter/ir/ir.js";
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import { Closure, type Value } from "../../../interpreter/values/value.js";
import { Malformed } from "./bytes.js";
import { globalsNeeded } from "./globals-needed.js";
import { SourceNames } from "./source-names.js";

export const FINGERPRINT_BYTES = 16;

export interface CodeEntry {
  readonly target: IrFunction;
  readonly name: string;
  /** Its place in the order of the text. */
  readonly number: number;
  /** The names of the captured variables, sorted, and where this compiler keeps each. */
  readonly captureNames: readonly string[];
  readonly captureIndexes: readonly number[];
  readonly globalsNeeded: number;
}

export class CodeTable {
  readonly names: SourceNames;
  /** By this compiler's code id. */
  readonly byId: readonly CodeEntry[];
  readonly byNumber: CodeEntry[] = [];
  readonly byName = new Map<string, CodeEntry>();
  /** Equal for processes that can run each other's closures. */
  readonly fingerprint: string;
  private readonly sites = new Map<string, number>();

  constructor(readonly program: CompiledProgram) {
    const { core, tables } = program;
    const names = (this.names = new SourceNames(core));
    const numbers = new Map([...names.lambdas.keys()].map((lambda, index) => [lambda, index + 1]));
    const needed = globalsNeeded(core.body, tables.globals);
    this.byId = tables.functions.map((target) => {
      const held = target.captures.map(({ variable }) => names.variable(variable));
      const captureIndexes = [...held.keys()].sort((a, b) => (held[a] < held[b] ? -1 : 1));
      return {
        target,
        name: names.lambda(target.lambda),
        number: numbers.get(target.lambda) ?? 0,
        captureNames: captureIndexes.map((index) => held[index]),
        captureIndexes,
        globalsNeeded: needed.get(target.lambda) ?? 0,
      };
    });
    for (const entry of this.byId) {
      this.byNumber[entry.number] = entry;
      this.byName.set(entry.name, entry);
    }
    tables.sites.forEach((span, site) => this.sites.set(names.span(span), site));
    const texts = core.sources.map(({ text }) => text);
    const captures = this.byNumber.map(({ captureNames }) => captureNames);
    const digest = createHash("sha256")
      .update(JSON.stringify([texts, captures]))
      .digest();
    this.fingerprint = digest.toString("latin1", 0, FINGERPRINT_BYTES);
  }

  /** Sites only place errors, so any will do where this compiler has none for the span. */
  siteAt(span: Span): number {
    return this.sites.get(this.names.span(span)) ?? 0;
  }

  /** The site that most closely encloses a span, and is not that span's own. */
  siteAround({ source, start, end }: Span): number {
    let [best, bestLength] = [0, Infinity];
    this.program.tables.sites.forEach((site, index) => {
      const length = site.end - site.start;
      const encloses = site.source === source && site.start <= start && end <= site.end;
      if (encloses && length > end - start && length < bestLength)
        [best, bestLength] = [index, length];
    });
    return best;
  }

  /** What a closure has captured, in the order of `captureNames`. */
  captured({ code, captured }: Closure): readonly Value[] {
    if (captured.length < 2) return captured;
    return this.byId[code.id].captureIndexes.map((index) => captured[index]);
  }

  /** Undoes `captured`. Compiled code calls a known function unchecked, so it is checked here. */
  close({ target, captureIndexes }: CodeEntry, held: readonly Value[]): Closure {
    const captured = held.slice();
    captureIndexes.forEach((index, position) => {
      const value = (captured[index] = held[position]);
      const { code } = target.captures[index];
      if (code && !(value instanceof Closure && value.code === code)) {
        throw new Malformed("a closure holds the wrong function");
      }
    });
    return new Closure(target.code, captured);
  }
}

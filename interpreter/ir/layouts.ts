/**
 * Guesses which record a field belongs to, so that reading it is one test and one load. The language
 * has no types, but most fields belong to only one of the records that a program makes. A wrong
 * guess only takes the slow path.
 */
import type { Expr } from "../core/core.js";
import { forEachSubexpression } from "../core/walk.js";
import type { Source } from "../diagnostics/source.js";
import { layoutOf, type RecordLayout } from "../values/record-layouts.js";

/** Keeps guessing linear when very many records share a field. */
const MAX_CANDIDATES = 16;

export class Layouts {
  private readonly madeIn = new Map<RecordLayout, Set<Source>>();
  private readonly known = new Map<string, RecordLayout>();
  private readonly byField = new Map<string, RecordLayout[]>();

  constructor(body: Expr) {
    const visit = (expr: Expr): void => {
      if (expr.kind === "record" && !expr.base)
        this.madeIn.get(this.of(expr.fields.map(({ name }) => name)))?.add(expr.span.source);
      forEachSubexpression(expr, visit);
    };
    visit(body);
  }

  /** The array that all the program's records with these fields share. */
  of(names: readonly string[]): RecordLayout {
    const sorted = names.toSorted();
    let layout = this.known.get(sorted.join());
    if (layout) return layout;
    this.known.set(sorted.join(), (layout = layoutOf(sorted)));
    this.madeIn.set(layout, new Set());
    for (const field of layout) {
      const candidates = this.byField.get(field) ?? [];
      if (candidates.length < MAX_CANDIDATES) this.byField.set(field, [layout, ...candidates]);
    }
    return layout;
  }

  /** A record from the file that uses the fields is the likelier one. */
  guess(fields: readonly string[], source: Source): RecordLayout | undefined {
    const candidates = (this.byField.get(fields[0]) ?? []).filter((layout) =>
      fields.every((field) => layout.includes(field)),
    );
    return candidates.find((layout) => this.madeIn.get(layout)?.has(source)) ?? candidates[0];
  }
}

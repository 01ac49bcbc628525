/**
 * Guesses which record a field belongs to, so that reading it is one test and one load. The language
 * has no types, but most fields belong to only one of the records that a program makes. A guess is
 * settled once the whole program has been seen; a wrong one only takes the slow path.
 */
import type { Source } from "../diagnostics/source.js";

/** The sorted names of a record's fields. Records made from one layout share the array. */
export type RecordLayout = readonly string[];

/** The names under which compiled code knows a layout, and where the wanted fields are in it. */
export interface Guess {
  readonly layout: string;
  readonly positions: readonly string[];
}

interface Question extends Guess {
  readonly fields: readonly string[];
}

interface Known {
  readonly layout: RecordLayout;
  readonly madeIn: Set<Source>;
}

/** Keeps guessing linear when very many records share a field. */
const MAX_CANDIDATES = 16;

export class Layouts {
  private readonly known = new Map<string, Known>();
  private readonly byField = new Map<string, Known[]>();
  private readonly questions = new Map<Source, Map<string, Question>>();

  constructor(private readonly freshName: () => string) {}

  /** Notes that `source` makes such records, and gives the array that they all share. */
  intern(layout: RecordLayout, source: Source): RecordLayout {
    const key = layout.join();
    let known = this.known.get(key);
    if (!known) {
      this.known.set(key, (known = { layout, madeIn: new Set() }));
      for (const field of layout) {
        const candidates = this.byField.get(field) ?? [];
        if (candidates.length < MAX_CANDIDATES) this.byField.set(field, [known, ...candidates]);
      }
    }
    known.madeIn.add(source);
    return known.layout;
  }

  guess(fields: readonly string[], source: Source): Guess {
    const asked = this.questions.get(source) ?? new Map<string, Question>();
    const key = fields.join();
    let question = asked.get(key);
    if (!question) {
      question = {
        fields,
        layout: this.freshName(),
        positions: fields.map(this.freshName),
      };
      this.questions.set(source, asked.set(key, question));
    }
    return question;
  }

  /** Gives each guess its values. A record from the file that uses the field is the likelier one. */
  settle(linked: Map<string, unknown>): void {
    for (const [source, asked] of this.questions) {
      for (const { fields, layout: name, positions } of asked.values()) {
        const candidates = (this.byField.get(fields[0]) ?? []).filter(({ layout }) =>
          fields.every((field) => layout.includes(field)),
        );
        const best = candidates.find(({ madeIn }) => madeIn.has(source)) ?? candidates[0];
        const layout = best?.layout ?? [];
        linked.set(name, layout);
        fields.forEach((field, index) => linked.set(positions[index], layout.indexOf(field)));
      }
    }
  }
}

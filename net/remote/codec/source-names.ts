/** Names for the parts of a program that depend on its text alone, and not on the compiler. */
import type { Lambda, Program, Variable } from "../../../interpreter/core/core.js";
import { forEachChild, type CoreNode } from "../../../interpreter/core/walk.js";
import type { Source, Span } from "../../../interpreter/diagnostics/source.js";
import { Malformed } from "./bytes.js";

/** Gives a name as it is the first time, and then with `#1`, `#2` and so on. */
export function uniqueNames(): (name: string) => string {
  const counts = new Map<string, number>();
  return (name) => {
    const count = counts.get(name) ?? 0;
    counts.set(name, count + 1);
    return count === 0 ? name : `${name}#${count}`;
  };
}

export class SourceNames {
  /** In the order of the text. Desugaring can give several the same span. */
  readonly lambdas = new Map<Lambda, string>();
  private readonly files: ReadonlyMap<Source, number>;

  constructor(private readonly core: Program) {
    this.files = new Map(core.sources.map((source, index) => [source, index]));
    const unique = uniqueNames();
    const visit = (term: CoreNode): void => {
      if (term.kind === "lambda") this.lambdas.set(term, unique(this.span(term.span)));
      forEachChild(term, visit);
    };
    visit(core.body);
  }

  /** `file:start-end`, with the files numbered in the order in which they are loaded. */
  span({ source, start, end }: Span): string {
    return `${this.files.get(source)}:${start}-${end}`;
  }

  spanNamed(name: string): Span {
    const [file, start, end] = (/^(\d+):(\d+)-(\d+)$/.exec(name) ?? []).slice(1).map(Number);
    const source = this.core.sources[file];
    if (source && start <= end && end <= source.text.length) return { source, start, end };
    throw new Malformed("it names a place that is not in the program");
  }

  /** The top level is the one function that the text does not spell out. */
  lambda(lambda: Lambda): string {
    return this.lambdas.get(lambda) ?? "main";
  }

  variable({ name, span }: Variable): string {
    return `${name}@${this.span(span)}`;
  }
}

import type { Variable } from "../core.js";
import type { HostForm } from "../primitives.js";

/** Functions whose full application is not a call, because it delays or reorders operands. */
export type SpecialForm = "and" | "or" | "pipe" | "apply" | "fork";

/** What a name stands for. Modules have capital names, so they can share a table with values. */
export type Meaning =
  /** It has an arity if it was defined as a function. */
  | { readonly kind: "variable"; readonly variable: Variable; readonly arity?: number }
  /** A library value that belongs to a node, so each use calls this function of `()` for it. */
  | { readonly kind: "computed"; readonly variable: Variable }
  | {
      readonly kind: "primitive";
      readonly name: string;
      readonly arity: number;
      readonly expand?: HostForm["expand"];
    }
  | { readonly kind: "form"; readonly form: SpecialForm }
  | { readonly kind: "module"; readonly exports: ModuleExports };

export type ModuleExports = ReadonlyMap<string, Meaning>;

/** The names in scope: one table for constant-time lookup, and a log to undo inner bindings. */
export class NameScope {
  private readonly meanings = new Map<string, Meaning | undefined>();
  private readonly boundNames: string[] = [];
  private readonly hidden: (Meaning | undefined)[] = [];

  get(name: string): Meaning | undefined {
    return this.meanings.get(name);
  }

  bind(name: string, meaning: Meaning): void {
    this.boundNames.push(name);
    this.hidden.push(this.meanings.get(name));
    this.meanings.set(name, meaning);
  }

  bindVariable(variable: Variable): void {
    this.bind(variable.name, { kind: "variable", variable });
  }

  mark(): number {
    return this.boundNames.length;
  }

  /** Ends the scope of everything bound since the mark. */
  restore(mark: number): void {
    while (this.boundNames.length > mark) {
      this.meanings.set(this.boundNames.pop()!, this.hidden.pop());
    }
  }

  names(): readonly string[] {
    return this.boundNames;
  }

  /** The name was bound earlier, but its scope has ended. */
  hasExpired(name: string): boolean {
    return this.meanings.has(name);
  }
}

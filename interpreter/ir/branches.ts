/** The branches of an instrumented program: the bodies of its functions, and the arms of its `if`s and `match`es. */
import type { Expr } from "../core/core.js";
import type { Span } from "../diagnostics/source.js";

export interface Branch {
  readonly span: Span;
  /** The function, `if` or `match` that it belongs to. */
  readonly of: { readonly kind: Expr["kind"]; readonly span: Span; readonly name?: unknown };
}

export class Branches {
  readonly all: Branch[] = [];
  private readonly ids = new Map<Expr, number>();
  /** Compiled code calls `hit` only where this is 0, so a branch that nobody waits for costs a load. */
  readonly muted: number[] = [];
  private listener: (branch: number) => boolean = () => false;

  /** `undefined` for the library's code, and for an arm that the user did not write. */
  idOf(arm: Expr, of: Expr): number | undefined {
    const { span } = arm;
    if (
      span.source.bundled ||
      (arm.kind === "literal" && (span === of.span || span.start === span.end))
    )
      return undefined;
    if (!this.ids.has(arm)) this.ids.set(arm, this.add({ span, of }));
    return this.ids.get(arm);
  }

  add(branch: Branch): number {
    this.muted.push(0);
    return this.all.push(branch) - 1;
  }

  /** After all others: numbers for branches that no report lists. Gives the first. */
  reserve(count: number): number {
    return this.muted.push(...new Array<number>(count).fill(0)) - count;
  }

  /** The listener hears of each branch once, and again for as long as it answers `true`. */
  listen(listener: (branch: number) => boolean): void {
    this.listener = listener;
    this.unmute();
  }

  unmute(): void {
    this.muted.fill(0);
  }

  readonly hit = (branch: number): void => {
    if (!this.listener(branch)) this.muted[branch] = 1;
  };
}

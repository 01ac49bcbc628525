/** The order in which `.ml` files declare constructors and fields, which is how OCaml compares them. */

export class DeclaredOrders {
  /** For each type, its names in OCaml's order: constructors without an argument come first. */
  private readonly types: (readonly string[])[] = [["Ok", "Error"]];
  /** Of the comparisons so far that may differ from OCaml's, which knows the types. */
  readonly warnings = new Set<string>();
  private readonly names = new Set<string>();
  private readonly layouts = new WeakMap<readonly string[], readonly number[]>();
  private lastNames: readonly string[] | undefined = undefined;
  private lastOrder: readonly number[] = [];
  private readonly pairs = new Map<string, Map<string, number>>();

  add(names: readonly string[]): void {
    this.types.push(names);
    for (const name of names) this.names.add(name);
  }

  has(name: string): boolean {
    return this.names.has(name);
  }

  /** Values have no types, so the last type that declares all the names counts. Without one, they stay as they are. */
  sorted(names: readonly string[]): readonly string[] {
    const declaring = this.types.filter((type) => names.every((name) => type.includes(name)));
    const isRecord = /^[a-z_]/.test(names[0] ?? "");
    const type = declaring.findLast(({ length }) => !isRecord || length === names.length);
    return type?.filter((name) => names.includes(name)) ?? names;
  }

  /** The indices of a record's fields, in the order in which they are compared. */
  fieldOrder(names: readonly string[]): readonly number[] {
    if (names === this.lastNames) return this.lastOrder;
    let order = this.layouts.get(names);
    if (!order)
      this.layouts.set(names, (order = this.sorted(names).map((name) => names.indexOf(name))));
    this.lastNames = names;
    return (this.lastOrder = order);
  }

  /** -1 or 1, for two different constructors. */
  compareConstructors(a: string, b: string): number {
    const known = this.pairs.get(a) ?? new Map<string, number>();
    if (!known.has(b)) {
      const [first, second] = this.sorted([a, b].sort());
      this.pairs.set(a, known.set(b, first === a ? -1 : 1));
      if (
        this.types.some(
          (type) => type.includes(second) && type.indexOf(second) < type.indexOf(first),
        )
      )
        this.warnings.add(
          `${first} and ${second} were compared in the order of the last type that declares both; an earlier type has them the other way round`,
        );
    }
    return known.get(b) as number;
  }
}

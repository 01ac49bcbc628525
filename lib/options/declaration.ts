/**
 * Each option is declared once, in a table keyed by its name in the API. `checkOptions` checks a
 * caller's values against the table, and the command line makes its flags from it. A table is typed
 * by its interface, so a missing entry, or a kind of another type, does not compile.
 */

/** The values that an option takes. */
export interface Kind<in out Value> {
  /** Completes "the option must be ...". */
  readonly wanted: string;
  readonly accepts: (value: unknown) => boolean;
  /** Reads a flag's text, or throws a usage error that says what to write. Absent: the text as is. */
  readonly parse?: (text: string, earlier?: Value) => Value;
  readonly choices?: readonly string[];
  /** The options nested in an object. */
  readonly fields?: AnyTable;
}

export interface Declaration<Value> {
  readonly kind: Kind<Value>;
  /** In commander's notation. Absent if only the API has the option. */
  readonly flag?: string;
  readonly help?: string;
  /** The flag's value when it is left out, which the help shows. */
  readonly default?: Value;
  /** The heading in the help. */
  readonly group?: string;
}

export type OptionTable<Options> = {
  readonly [Name in keyof Options]-?: Declaration<Exclude<Options[Name], undefined>>;
};

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- kinds are invariant, so `unknown` fits none
export type AnyTable = Readonly<Record<string, Declaration<any>>>;

/** The options that a table declares. */
export type OptionsOf<Table> = {
  readonly [Name in keyof Table]?: Table[Name] extends { readonly kind: Kind<infer Value> }
    ? Value
    : never;
};

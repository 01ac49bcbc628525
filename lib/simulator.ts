/**
 * `aneris/simulator`: lets a script show its state and its operations to contracts. This is the
 * module outside a simulation, where it does nothing; `aneris test` puts its own in its place.
 */

export const isSimulated: boolean = false;

/** Lets `peek ip name` see what `read` gives, after each callback of the script's. */
export const expose: (name: string, read: () => unknown) => void = () => {};

/** Records a call of the named spec's, and its return with what `work` gives or resolves to. */
export const operation: <Result>(spec: string, op: unknown, work: () => Result) => Result = (
  _spec,
  _op,
  work,
) => work();

/** The same for callbacks: records the call, and gives the function that records the return. */
export const begin: (spec: string, op: unknown) => (result?: unknown) => void = () => () => {};

/** Adds a line to the story of a failure. */
export const note: (value: unknown) => void = () => {};

/** A contract sees this as a tuple, where it sees an array as a list. */
export const tuple: (...parts: unknown[]) => unknown = (...parts) => parts;

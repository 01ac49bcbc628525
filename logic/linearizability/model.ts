/** One call in a concurrent history. Positions are distinct, and only their order matters. */
export interface HistoryOperation<Input, Output> {
  readonly input: Input;
  readonly calledAt: number;
  /** Absent if it never returned: it may then take effect at any time after its call, or never. */
  readonly returned?: { readonly at: number; readonly output: Output };
}

/** A sequential specification. Its steps may be nondeterministic, and must have no effects. */
export interface Model<State, Input, Output> {
  readonly initial: State;
  /** The states that may follow with the operation's output, or with any if it never returned. */
  step(state: State, operation: HistoryOperation<Input, Output>): readonly State[];
  /** States with one key are searched once, so they must allow the same futures. */
  stateKey(state: State): string;
  /** Optional, for speed: true only if, with this output, the operation changes no state. */
  onlyObserves?(operation: HistoryOperation<Input, Output>): boolean;
  /** Optional, for speed: operations with one key must have the same steps. */
  operationKey?(operation: HistoryOperation<Input, Output>): string;
}

/** Why a history is not linearizable. Numbers are indices into its operations. */
export interface LinearizabilityViolation<State> {
  /** The operation whose return ends the longest linearizable prefix of the history. */
  readonly unplaced: number;
  /** A legal order of that prefix: all that returned in it, and some that were still running. */
  readonly prefix: readonly number[];
  /** The model's state after that order. */
  readonly state: State;
}

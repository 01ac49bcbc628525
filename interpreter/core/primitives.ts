/** Names and arities of the primitives that both evaluators implement. */
import type { Span } from "../diagnostics/source.js";
import type { Expr } from "./core.js";

/** Written with operators or keywords, so no program can name or shadow them. */
export const OPERATORS = {
  "+": 2,
  "-": 2,
  "*": 2,
  quot: 2,
  rem: 2,
  "&": 2,
  "|": 2,
  "^": 2,
  "<<": 2,
  ">>": 2,
  "<": 2,
  "<=": 2,
  ">": 2,
  ">=": 2,
  "=": 2,
  "<>": 2,
  "++": 2,
  "~": 1,
  negate: 1,
  pair: 2,
  "!": 1,
  "<-": 2,
  /** `fork { e }` is `fork (fun _ -> e)`. */
  fork: 1,
} as const;

/** Ordinary names of `.anr`: they can be passed, partly applied and shadowed. */
export const NAMED_PRIMITIVES = {
  not: 1,
  fst: 1,
  snd: 1,
  inl: 1,
  inr: 1,
  i2s: 1,
  s2i: 1,
  len: 1,
  substring: 3,
  find: 3,
  findFrom: 3,
  rand: 1,
  assert: 1,
  ref: 1,
  ref_lbl: 2,
  CAS: 3,
  makeaddress: 2,
  getaddress: 1,
  socket: 1,
  socketbind: 2,
  sendto: 3,
  receivefrom: 1,
  settimeout: 3,
  /** `start ip e` is `start ip (fun _ -> e)`. */
  start: 2,
  print: 1,
  show: 1,
  sleep: 1,
  now: 1,
  self: 1,
  param: 2,
  wait_for: 1,
  exit: 1,
  newlock: 1,
  acquire: 1,
  try_acquire: 1,
  release: 1,
  new_monitor: 1,
  monitor_acquire: 1,
  monitor_try_acquire: 1,
  monitor_release: 1,
  monitor_wait: 1,
  monitor_signal: 1,
  monitor_broadcast: 1,
} as const;

/** In scope only in the bundled library, which builds its public functions from them. */
export const LIBRARY_PRIMITIVES = {
  /** `__write 1 text` to standard output, `__write 2 text` to standard error; adds no newline. */
  __write: 2,
  /** `Some line` from standard input, or `None` at its end. Blocks only its thread. */
  __read_line: 1,
  /** The list of the program's name and the arguments after `--`. */
  __argv: 1,
  /** `__fail message` is stuck, with that message. */
  __fail: 1,
  /** `__sleep_us n` waits for n microseconds. */
  __sleep_us: 1,
  /** `__set_timeout_us s n` is `settimeout`, but may precede the bind. */
  __set_timeout_us: 2,
  /** -1, 0 or 1: a total order on values, which is 0 exactly where `=` is true. */
  __compare: 2,
  /** `__byte s i` is the byte at an index, and `__chr n` the string of one byte. */
  __byte: 2,
  __chr: 1,
  /** "int", "bool", "unit", "string", "pair", "inl", "inr", "record", "constructor", "function", "reference", "array", "socket" or "lock". */
  __kind: 1,
  /** A record as a list of (name, value) sorted by name, and back. */
  __fields: 1,
  __record: 1,
  /** A named constructor as (name, None) or (name, Some payload), and `__construct name option`. */
  __constructor: 1,
  __construct: 2,
  /** `__node_local "key" initial` is this node's reference of that key, made at first use. */
  __node_local: 2,
  /** `__receive_within s ms` is `receivefrom` with a timeout of its own. */
  __receive_within: 2,
  __socket_address: 1,
  /** The library's `Disk`, and how long a sync takes in a simulation. */
  __disk_get: 1,
  __disk_keys: 1,
  __disk_set: 2,
  __disk_remove: 1,
  __disk_sync: 1,
  __disk_latency_us: 1,
  __disk_peek: 2,
  __disk_peek_keys: 1,
  /** `Array.make`, `of_list`, `length`, `get` and `set`. */
  __array_make: 2,
  __array_of_list: 1,
  __array_length: 1,
  __array_get: 2,
  __array_set: 3,
  /** `None`, or in an exhaustive search `Some (restarts, repeats)`: see `Environment.searchOf`. */
  __search: 1,
  /** OCaml's `compare`, or `()` to leave the work to the library. */
  __compare_as_declared: 2,
  /** Sorts the names of some fields or constructors. */
  __in_declared_order: 1,
  /** `Some` of what `Json` would give, or `None` to leave the work to the library. */
  __json_encode: 1,
  __json_decode: 1,
} as const;

export type PrimitiveName =
  keyof typeof OPERATORS | keyof typeof NAMED_PRIMITIVES | keyof typeof LIBRARY_PRIMITIVES;

/** The contracts of the logic. A host gives them their meaning, or erases them. */
export const CONTRACT_ARITIES: ReadonlyMap<string, number> = new Map(
  Object.entries({
    protocol: 2,
    schema: 1,
    sent: 1,
    received: 1,
    carries: 2,
    mint: 1,
    must_own: 1,
    burn: 1,
    invariant: 2,
    peek: 2,
    sometimes: 2,
    eventually: 2,
    constraint: 2,
    note: 1,
    spec: 3,
    operation: 3,
    abstraction: 2,
  }),
);

/** A name whose full application stands for more than one primitive, as when it calls a function. */
export interface HostForm {
  readonly arity: number;
  readonly expand: (operands: readonly Expr[], span: Span) => Expr;
}

/** Arities of further named primitives that a host adds, such as externals and contracts. */
export type HostArities = ReadonlyMap<string, number | HostForm>;

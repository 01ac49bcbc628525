/** The paper's `(T, σ)`, with σ = `(H, S, M)`. Nothing here is ever changed in place. */
import type { Program } from "../../core/core.js";
import type { Span } from "../../diagnostics/source.js";
import { NONE } from "../terms/term.js";
import { decompose, type Decomposition } from "../terms/context.js";
import type { Term } from "../terms/term.js";
import { translate } from "../terms/translate.js";

/** The paper's 𝔖. */
export const SYSTEM_IP = "system";

export interface ReferenceAddress {
  readonly ip: string;
  readonly port: bigint;
}

export interface ReferenceMessage {
  readonly src: ReferenceAddress;
  readonly dst: ReferenceAddress;
  readonly body: string;
}

export interface ReferenceSocket {
  readonly address: ReferenceAddress | undefined;
  /** 0 is the paper's blocking bit. The rules treat all other timeouts alike. */
  readonly timeoutUs: bigint;
  /** Oldest first. */
  readonly buffer: readonly ReferenceMessage[];
}

/** Both lines hold thread numbers, oldest first. */
export interface ReferenceLock {
  readonly held: boolean;
  /** The thread that took it last. */
  readonly holder?: number;
  readonly acquirers: readonly number[];
  readonly sleepers: readonly number[];
}

export interface ReferenceNode {
  readonly heap: readonly Term[];
  readonly sockets: readonly ReferenceSocket[];
  readonly locks: readonly ReferenceLock[];
  /** By key: the references that the library keeps for each node, and the state of modules. */
  readonly locals: ReadonlyMap<string, Term>;
  /** A list of pairs of key and value, in the order of the keys. */
  readonly disk: Term;
  readonly threadsStarted: number;
}

/** `⟨n; K[e]⟩` */
export interface ReferenceThread extends Decomposition {
  readonly ip: string;
  /** 0 is the node's main thread. */
  readonly number: number;
  /** While it stands in a lock's line or awaits a remote call, the call that put it there. */
  readonly parkedAt: Span | undefined;
}

/** What a run is given from outside. */
export interface Inputs {
  /** The node of a program that is no system. */
  readonly ip?: string;
  readonly parameters?: Readonly<Record<string, string>>;
  /** The program's name, then its arguments. */
  readonly argv?: readonly string[];
}

export interface Configuration {
  readonly program: Program;
  readonly inputs: Inputs;
  /** A thread leaves the pool when it is a value. */
  readonly threads: readonly ReferenceThread[];
  /** The first node runs the top level. */
  readonly nodes: ReadonlyMap<string, ReferenceNode>;
  readonly soup: readonly ReferenceMessage[];
  /** The bytes written to standard output. */
  readonly output: string;
  /** The nodes named by `wait_for`. */
  readonly awaited: readonly string[];
  /** The value of the top level, once it has one. */
  readonly result: Term | undefined;
  readonly exitStatus: number | undefined;
}

export const NEW_NODE: ReferenceNode = {
  heap: [],
  sockets: [],
  locks: [],
  locals: new Map(),
  disk: NONE,
  threadsStarted: 1,
};

export function newThread(ip: string, number: number, term: Term): ReferenceThread {
  return { ip, number, parkedAt: undefined, ...decompose(term) };
}

export function isFinished({ focus, parkedAt }: ReferenceThread): boolean {
  return focus.isValue && !parkedAt;
}

export function initialConfiguration(program: Program, inputs: Inputs = {}): Configuration {
  const ip = program.isSystem ? SYSTEM_IP : (inputs.ip ?? "127.0.0.1");
  const main = newThread(ip, 0, translate(program.body));
  return {
    program,
    inputs,
    threads: isFinished(main) ? [] : [main],
    nodes: new Map([[ip, NEW_NODE]]),
    soup: [],
    output: "",
    awaited: [],
    result: isFinished(main) ? main.focus : undefined,
    exitStatus: undefined,
  };
}

/** Its whole term is still the `f x` of `fork f x`. */
function evaluatesForkArguments(
  { slowForks }: Program,
  { context, focus }: ReferenceThread,
): boolean {
  let outermost = context;
  while (outermost?.outer) outermost = outermost.outer;
  const { form } = outermost?.term ?? focus;
  return form.kind === "apply" && slowForks.has(form.span);
}

/** The paper lets the network go on for ever; a run ends as it does under `aneris run`. */
export function hasEnded(configuration: Configuration): boolean {
  const { program, threads, nodes, awaited, result, exitStatus } = configuration;
  if (exitStatus !== undefined || threads.length === 0) return true;
  if (result === undefined) return false;
  if (!program.isSystem) {
    return (
      program.notation === "ml" && !threads.some((each) => evaluatesForkArguments(program, each))
    );
  }
  const hasReturned = (ip: string): boolean =>
    nodes.has(ip) && !threads.some((thread) => thread.ip === ip && thread.number === 0);
  return awaited.length > 0 && awaited.every(hasReturned);
}

export function sameAddress(
  first: ReferenceAddress | undefined,
  second: ReferenceAddress,
): boolean {
  return first?.ip === second.ip && first.port === second.port;
}

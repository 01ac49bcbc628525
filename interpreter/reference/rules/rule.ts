/** What a rule sees, what it gives, and the premises that many rules share. */
import type { Span } from "../../diagnostics/source.js";
import type {
  Configuration,
  ReferenceLock,
  ReferenceMessage,
  ReferenceNode,
  ReferenceSocket,
  ReferenceThread,
} from "../configurations/configuration.js";
import { copyOn } from "../configurations/module-state.js";
import { describeTerm } from "../terms/print.js";
import { constantOf, type ResourceTerm, type Term } from "../terms/term.js";

/** What the rules leave open. */
export interface RuleChoices {
  /** From 0 to `bound - 1`. */
  draw(bound: bigint): bigint;
  nowMs(): bigint;
}

/** Where a redex stands. */
export interface Site {
  readonly configuration: Configuration;
  readonly thread: ReferenceThread;
  readonly node: ReferenceNode;
  readonly span: Span;
  readonly choices: RuleChoices;
}

/** The conclusion of a rule: what the redex becomes, and all else that changes. */
export interface RuleConclusion {
  readonly rule: string;
  readonly term: Term;
  /** `H[ℓ ↦ v]`. Any further values go to the locations that follow ℓ. */
  readonly cell?: readonly [ResourceTerm, Term, ...Term[]];
  /** `S[sh ↦ s]` */
  readonly socket?: readonly [ResourceTerm, ReferenceSocket];
  readonly lock?: readonly [ResourceTerm, ReferenceLock];
  readonly disk?: Term;
  /** `M ⊎ {m}` */
  readonly sent?: ReferenceMessage;
  /** `⟨n; e⟩`: a new thread, and a new node if there is none of that ip. */
  readonly spawned?: readonly [ip: string, Term];
  /** The key under which the node keeps the result. */
  readonly local?: string;
  readonly parks?: boolean;
  /** The number of the thread that is handed a lock. */
  readonly wakes?: number;
  /** The parked caller whose remote call gives `value`. */
  readonly answers?: { readonly ip: string; readonly number: number; readonly value: Term };
  readonly written?: { readonly stream: "stdout" | "stderr"; readonly bytes: string };
  /** The name given to `param`. */
  readonly parameter?: string;
  readonly awaited?: string;
  readonly exitStatus?: number;
  /** Advice to a scheduler; the rules know no time. */
  readonly sleepUs?: bigint;
}

/** Applies to a primitive whose operands are all values. */
export type ReductionRule = (operands: readonly Term[], site: Site) => RuleConclusion;

/** Thrown by a rule whose premises fail. It is no `Error`: a search throws many. */
export class Stuck {
  constructor(readonly reason: string) {}
}

export function stuck(reason: string): never {
  throw new Stuck(reason);
}

const QUOTED_VALUE_WIDTH = 80;

export function quoted(value: Term): string {
  return describeTerm(value, QUOTED_VALUE_WIDTH);
}

export function expected(what: string, value: Term): never {
  return stuck(`expected ${what}, but got ${quoted(value)}`);
}

export function integer(value: Term): bigint {
  const constant = constantOf(value);
  return typeof constant === "bigint" ? constant : expected("an integer", value);
}

export function natural(value: Term): bigint {
  return integer(value) >= 0n ? integer(value) : expected("an integer that is not negative", value);
}

export function boolean(value: Term): boolean {
  const constant = constantOf(value);
  return typeof constant === "boolean" ? constant : expected("a boolean", value);
}

export function string(value: Term): string {
  const constant = constantOf(value);
  return typeof constant === "string" ? constant : expected("a string", value);
}

export function halves(value: Term): readonly Term[] {
  return value.form.kind === "pair" ? value.parts : expected("a pair", value);
}

/** The premise that a location, handle or lock is in the domain of this node's state. */
export function owned(
  kind: ResourceTerm["kind"],
  value: Term,
  { thread, node }: Site,
): ResourceTerm {
  if (value.form.kind !== kind) return expected(`a ${kind}`, value);
  const resource = copyOn(node, value.form as ResourceTerm) ?? (value.form as ResourceTerm);
  if (resource.home !== thread.ip) stuck(`this ${kind} belongs to node ${resource.home}`);
  return resource;
}

/**
 * Beyond the paper: a new node gets a copy of each resource that the top-level variables of `.ml`
 * modules reach. Terms keep the system node's location, which stands for the running node's copy.
 */
import type { Program } from "../../core/core.js";
import { matchPattern } from "../terms/substitute.js";
import { isResource, pair, Term, type ResourceTerm } from "../terms/term.js";
import { NEW_NODE, SYSTEM_IP, type ReferenceNode, type ReferenceThread } from "./configuration.js";

/** Prefixes of the keys in a node's `locals`. The library's own keys have no colon. */
const [ROOT, EXCLUDED, OTHER, COPY] = ["root:", "excluded:", "other:", "copy:"];

function nameOf({ kind, index }: ResourceTerm): string {
  return `${COPY}${kind} ${index}`;
}

/** Substitution leaves no trace of a variable, so the system node notes the top level's values. */
export function withDefinitions(
  { moduleState }: Program,
  node: ReferenceNode,
  { form, parts }: Term,
): ReferenceNode {
  if (!moduleState || form.kind !== "let") return node;
  const defined = [...(matchPattern(form.pattern, parts[0]) ?? [])].filter(
    ([{ global }]) => global,
  );
  if (defined.length === 0) return node;
  const { roots, excluded } = moduleState;
  const locals = new Map(node.locals);
  for (const [variable, value] of defined) {
    const prefix = roots.has(variable) ? ROOT : excluded.has(variable) ? EXCLUDED : OTHER;
    locals.set(`${prefix}${form.depth} ${variable.name}`, value);
  }
  return { ...node, locals };
}

function valuesUnder(prefix: string, { locals }: ReferenceNode): Term[] {
  return [...locals].flatMap(([key, value]) => (key.startsWith(prefix) ? value : []));
}

function findOriginals(system: ReferenceNode, library: readonly Term[]): ResourceTerm[] {
  const excluded = valuesUnder(EXCLUDED, system).flatMap((value) =>
    value.form.kind === "array" ? value.parts : value,
  );
  const seen = new Set(excluded.map(({ form }) => nameOf(form as ResourceTerm)));
  const others = new Set(valuesUnder(OTHER, system));
  const originals: ResourceTerm[] = [];
  const reached = new Set([...valuesUnder(ROOT, system), ...library]);
  for (const { form, parts, isValue } of reached) {
    // Code that mentions a top-level variable of an `.anr` file does not hold its value.
    const isCode = !isValue || form.kind === "function";
    for (const part of parts) if (!isCode || !others.has(part)) reached.add(part);
    if (!isResource(form) || form.home !== SYSTEM_IP || seen.has(nameOf(form))) continue;
    seen.add(nameOf(form));
    originals.push(form);
    if (form.kind === "reference") reached.add(system.heap[form.index]);
  }
  return originals.sort((a, b) => a.index - b.index);
}

/** The state with which the node `ip` begins, when `starter` starts it. */
export function startedNode(
  { moduleState }: Program,
  system: ReferenceNode,
  starter: ReferenceThread,
  ip: string,
): ReferenceNode {
  if (!moduleState) return NEW_NODE;
  const library = [...system.locals].filter(([key]) => !key.includes(":"));
  const locals = new Map(moduleState.includesLibrary ? library : []);
  const [heap, locks] = [[...NEW_NODE.heap], [...NEW_NODE.locks]];
  const add = ({ kind, index }: ResourceTerm): number => {
    if (kind === "reference") return heap.push(system.heap[index]);
    const held = system.locks[index].held && system.locks[index].holder === starter.number;
    return locks.push({ held, holder: 0, acquirers: [], sleepers: [] });
  };
  for (const original of findOriginals(system, [...locals.values()])) {
    const copy = new Term({ kind: original.kind, home: ip, index: add(original) - 1 });
    locals.set(nameOf(original), pair(new Term(original), copy));
  }
  return { ...NEW_NODE, heap, locks, locals };
}

/** The node's copy of a resource of the system node, if it has one. */
export function copyOn(node: ReferenceNode, resource: ResourceTerm): ResourceTerm | undefined {
  if (resource.home !== SYSTEM_IP) return undefined;
  return node.locals.get(nameOf(resource))?.parts[1].form as ResourceTerm | undefined;
}

/** The paper's top relation: either a thread takes a step, or the network does. */
import type { Diagnostic, Note } from "../../diagnostics/diagnostic.js";
import { bytesToText } from "../../values/bytes.js";
import { reduce } from "../rules/reduce.js";
import { Stuck, type RuleChoices, type RuleConclusion } from "../rules/rule.js";
import { decompose } from "../terms/context.js";
import { describeTerm } from "../terms/print.js";
import type { RedexForm, ResourceTerm } from "../terms/term.js";
import {
  hasEnded,
  isFinished,
  newThread,
  sameAddress,
  SYSTEM_IP,
  type Configuration,
  type ReferenceMessage,
  type ReferenceNode,
  type ReferenceThread,
} from "./configuration.js";
import { startedNode, withDefinitions } from "./module-state.js";

export interface ThreadStep {
  readonly kind: "thread";
  readonly rule: string;
  readonly reduction: RuleConclusion;
  readonly before: ReferenceThread;
  readonly after: ReferenceThread;
  readonly spawned: ReferenceThread | undefined;
  readonly configuration: Configuration;
}

export interface NetworkStep {
  readonly kind: "network";
  readonly rule: "MESSAGE-DELIVER" | "MESSAGE-DUPLICATE" | "MESSAGE-DROP";
  readonly message: ReferenceMessage;
  readonly configuration: Configuration;
}

/** In place of a step: the thread is no value, and no rule applies to it. */
export interface StuckThread {
  readonly kind: "stuck";
  readonly diagnostic: Diagnostic;
}

export type ConfigurationStep = ThreadStep | NetworkStep;

const REDEX_WIDTH = 120;

/** A diagnostic about the thread's redex. From inside the library, it points at the caller too. */
export function diagnose(
  kind: Diagnostic["kind"],
  message: string,
  thread: ReferenceThread,
): Diagnostic {
  const span = thread.parkedAt ?? (thread.focus.form as RedexForm).span;
  const notes: Note[] = [];
  for (let context = thread.context; span.source.bundled && context; context = context.outer) {
    const { form } = context.term;
    if (!("span" in form) || form.span.source.bundled) continue;
    notes.push({ message: "while evaluating this", span: form.span });
    break;
  }
  return { kind, message, span, notes, node: bytesToText(thread.ip), thread: thread.number };
}

function updated<T>(items: readonly T[], change?: readonly [ResourceTerm, ...T[]]): readonly T[] {
  if (!change) return items;
  const [{ index }, ...values] = change;
  return items.slice(0, index).concat(values, items.slice(index + values.length));
}

/** LOCAL-STEP and SOCKET-STEP: a rule changes the state of its own node only. */
function updatedNode(
  node: ReferenceNode,
  { cell, socket, lock, local, disk, term }: RuleConclusion,
): ReferenceNode {
  if (!cell && !socket && !lock && !disk) return node;
  return {
    heap: updated(node.heap, cell),
    sockets: updated(node.sockets, socket),
    locks: updated(node.locks, lock),
    locals: local === undefined ? node.locals : new Map(node.locals).set(local, term),
    disk: disk ?? node.disk,
    threadsStarted: node.threadsStarted,
  };
}

/** STEP-ATOMIC over EVALUATION-CONTEXT-STEP, for a thread of the pool that is not parked. */
export function threadStep(
  configuration: Configuration,
  before: ReferenceThread,
  choices: RuleChoices,
): ThreadStep | StuckThread {
  const { ip, number } = before;
  const node = configuration.nodes.get(ip)!;
  const { span } = before.focus.form as RedexForm;
  let reduction: RuleConclusion;
  try {
    reduction = reduce({ configuration, thread: before, node, span, choices });
  } catch (error) {
    if (!(error instanceof Stuck)) throw error;
    const diagnostic = diagnose("stuck", error.reason, before);
    const note = { message: `no rule applies to ${describeTerm(before.focus, REDEX_WIDTH)}` };
    return { kind: "stuck", diagnostic: { ...diagnostic, notes: [note, ...diagnostic.notes!] } };
  }
  const { context, focus } = decompose(reduction.term, before.context);
  const after: ReferenceThread = {
    ip,
    number,
    parkedAt: reduction.parks ? span : undefined,
    context,
    focus,
  };
  const { answers } = reduction;
  const threads = configuration.threads.map((thread) => {
    if (thread === before) return after;
    if (thread.ip === answers?.ip && thread.number === answers.number) {
      return { ...thread, parkedAt: undefined, ...decompose(answers.value, thread.context) };
    }
    return thread.ip === ip && thread.number === reduction.wakes
      ? { ...thread, parkedAt: undefined }
      : thread;
  });

  let { nodes, result } = configuration;
  const { program } = configuration;
  const changed = withDefinitions(program, updatedNode(node, reduction), before.focus);
  if (changed !== node) nodes = new Map(nodes).set(ip, changed);
  let spawned: ReferenceThread | undefined;
  if (reduction.spawned) {
    const [home, body] = reduction.spawned;
    const host = nodes.get(home);
    spawned = newThread(home, host?.threadsStarted ?? 0, body);
    threads.push(spawned);
    const state = host ?? startedNode(program, node, before, home);
    nodes = new Map(nodes).set(home, { ...state, threadsStarted: spawned.number + 1 });
  }
  // The top level is the first thread of the pool for as long as it runs.
  if (!result && isFinished(threads[0])) result = threads[0].focus;

  const { rule, sent, written, exitStatus } = reduction;
  const pool = threads.filter((thread) => !isFinished(thread));
  const awaited = configuration.awaited.concat(reduction.awaited ?? []);
  const missing = awaited.find((name) => !nodes.has(name));
  if (missing !== undefined && !pool.some((thread) => thread.ip === SYSTEM_IP)) {
    const message = `wait_for names ${bytesToText(missing)}, which is never started`;
    return { kind: "stuck", diagnostic: diagnose("stuck", message, before) };
  }
  return {
    kind: "thread",
    rule,
    reduction,
    before,
    after,
    spawned,
    configuration: {
      program,
      inputs: configuration.inputs,
      threads: pool,
      nodes,
      soup: sent ? [...configuration.soup, sent] : configuration.soup,
      output: configuration.output + (written?.stream === "stdout" ? written.bytes : ""),
      awaited,
      result,
      exitStatus,
    },
  };
}

/** STEP-STATE, for the message at this place in the soup. Delivery needs a socket bound there. */
export function networkStep(
  configuration: Configuration,
  rule: NetworkStep["rule"],
  place: number,
): NetworkStep | undefined {
  const message = configuration.soup[place];
  const step = (change: Partial<Configuration>): NetworkStep => ({
    kind: "network",
    rule,
    message,
    configuration: { ...configuration, ...change },
  });
  switch (rule) {
    case "MESSAGE-DUPLICATE":
      return step({ soup: [...configuration.soup, message] });
    case "MESSAGE-DROP":
      return step({ soup: configuration.soup.toSpliced(place, 1) });
    case "MESSAGE-DELIVER": {
      const node = configuration.nodes.get(message.dst.ip);
      const socket = node?.sockets.find(({ address }) => sameAddress(address, message.dst));
      if (!node || !socket) return undefined;
      const filled = { ...socket, buffer: [...socket.buffer, message] };
      const sockets = node.sockets.with(node.sockets.indexOf(socket), filled);
      const nodes = new Map(configuration.nodes).set(message.dst.ip, { ...node, sockets });
      return step({ nodes, soup: configuration.soup.toSpliced(place, 1) });
    }
  }
}

/** Every step that the rules allow, and every stuck thread. The clock stands at 0. */
export function* successors(
  configuration: Configuration,
): Generator<ConfigurationStep | StuckThread> {
  if (hasEnded(configuration)) return;
  for (const thread of configuration.threads) {
    if (thread.parkedAt) continue;
    // A step draws at most once, and the first attempt learns from how many.
    for (let drawn = 0n, alternatives = 1n; drawn < alternatives; drawn++) {
      const draw = (bound: bigint): bigint => {
        alternatives = bound;
        return drawn;
      };
      yield threadStep(configuration, thread, { draw, nowMs: () => 0n });
    }
  }
  for (const place of configuration.soup.keys()) {
    for (const rule of ["MESSAGE-DELIVER", "MESSAGE-DUPLICATE", "MESSAGE-DROP"] as const) {
      const step = networkStep(configuration, rule, place);
      if (step) yield step;
    }
  }
}

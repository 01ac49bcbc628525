/** When a run is over, and where its threads are while it is not. */
import { AnerisError, usageError, type Note } from "../diagnostics/diagnostic.js";
import { describeThread } from "../diagnostics/render.js";
import { bytesToText } from "../values/bytes.js";
import { whereabouts } from "./backtrace.js";
import type { Machine } from "./machine.js";
import type { Thread } from "./thread.js";

/** More waiting threads than this make a report longer and no clearer. */
const MAX_THREADS_LISTED = 5;

/** Once the system node is done, a node that it has not started never will be. */
function checkNamedNodesExist(machine: Machine): void {
  const { root, nodes, options, program } = machine;
  const started = (): string =>
    nodes.length > 1
      ? `the program starts ${nodes
          .slice(1, 11)
          .map(({ ip }) => bytesToText(ip))
          .join(", ")}`
      : "the program starts no node";
  if (options.ip !== undefined && !machine.node(options.ip)) {
    const message = `there is no node ${bytesToText(options.ip)} to run`;
    throw usageError(message, started());
  }
  for (const [ip, site] of root.awaited) {
    if (machine.node(ip)) continue;
    throw new AnerisError({
      kind: "stuck",
      message: `\`wait_for\` names ${bytesToText(ip)}, which is never started`,
      span: program.tables.sites[site],
      node: root.ip,
      hint: started(),
    });
  }
}

/**
 * Whether the run has reached its end. It can only change when a thread finishes or calls `exit`.
 * Throws if it waits for a node that will never exist.
 */
export function isComplete(machine: Machine): boolean {
  const { root, program } = machine;
  if (machine.exitStatus !== undefined) return true;
  // Until the top level has returned, it may still name more nodes to wait for.
  if (root.result === undefined) return false;
  const isIdle = machine.threadCount === 0 && !machine.service?.keepsServing();
  if (!program.core.isSystem) return isIdle || endsWithMainThread(machine);
  let awaitsAny = false;
  for (const ip of root.awaited.keys()) {
    if (!machine.hosts(ip)) continue;
    const node = machine.node(ip);
    if (!node && root.threads.size === 0) checkNamedNodesExist(machine);
    if (node?.result === undefined) return machine.threadCount === 0;
    awaitsAny = true;
  }
  if (root.threads.size === 0 && machine.options.ip !== undefined) checkNamedNodesExist(machine);
  return awaitsAny || isIdle;
}

/** `Thread.join` waits at a lock of the library's, which the user knows nothing of. */
export function isJoining({ program }: Machine, { operation }: Thread): boolean {
  const source = operation?.role === "acquire" && program.tables.sites[operation.site].source;
  return source && source.bundled === true && source.name === "std/ocaml/thread.anr";
}

function describeWait(machine: Machine, thread: Thread): string {
  const { operation, node, id } = thread;
  const place = `${bytesToText(node.ip)}, ${describeThread(id)}`;
  if (isJoining(machine, thread)) return `${place}, waits in \`Thread.join\``;
  return operation ? `${place}, waits in \`${operation.name}\`` : `${place}, is running`;
}

/** One note for each of the first few threads, saying where it is. */
export function threadNotes(machine: Machine, threads: readonly Thread[]): Note[] {
  const notes: Note[] = threads.slice(0, MAX_THREADS_LISTED).map((thread) => ({
    message: describeWait(machine, thread),
    span: whereabouts(machine.program, thread),
  }));
  const more = threads.length - notes.length;
  return more > 0 ? [...notes, { message: `and ${more} more` }] : notes;
}

export function allThreads(machine: Machine): Thread[] {
  return machine.nodes.flatMap((node) => [...node.threads]);
}

/** As an OCaml executable does. */
export function endsWithMainThread({ program: { core } }: Machine): boolean {
  return !core.isSystem && core.notation === "ml";
}

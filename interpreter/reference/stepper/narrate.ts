/** A step in words and terms, for someone who follows a run with the paper at hand. */
import { bytesToText } from "../../values/bytes.js";
import type { ReferenceMessage, ReferenceThread } from "../configurations/configuration.js";
import { describeThread } from "../../diagnostics/render.js";
import type { ConfigurationStep, ThreadStep } from "../configurations/steps.js";
import { addressTerm } from "../rules/sockets.js";
import { resourceName } from "../terms/layout.js";
import { describeDecomposition, describeTerm } from "../terms/print.js";
import { constant, type Term } from "../terms/term.js";

/** One step of a run. Terms are in the `.anr` notation, with the redex between ⟦ and ⟧. */
export interface Narration {
  /** The paper's name for the rule, where the paper has the rule. */
  readonly rule: string;
  /** The thread that moved, and its term on each side of the step. Absent if the network did. */
  readonly thread?: {
    readonly node: string;
    /** 0 is a node's main thread. */
    readonly number: number;
    readonly before: string;
    readonly after: string;
  };
  /** What else changed: the heap, a socket, the message soup, the thread pool or the output. */
  readonly effects: readonly string[];
}

export function threadName(node: string, number: number): string {
  return `${node}, ${describeThread(number)}`;
}

export function narrate(step: ConfigurationStep, width: number): Narration {
  const { rule } = step;
  if (step.kind === "network") return { rule, effects: [describeMessage(step.message, width)] };
  const { before, after } = step;
  return {
    rule,
    thread: {
      node: bytesToText(before.ip),
      number: before.number,
      before: describeDecomposition(before, width),
      after: describeDecomposition(after, width),
    },
    effects: [...effectsOf(step, width)],
  };
}

function describeMessage({ src, dst, body }: ReferenceMessage, width: number): string {
  const [text, from, to] = [constant(body), addressTerm(src), addressTerm(dst)].map((term) =>
    describeTerm(term, width),
  );
  return `${text} from ${from} to ${to}`;
}

function* effectsOf(
  { rule, reduction, before, spawned }: ThreadStep,
  width: number,
): Generator<string> {
  const { cell, socket, sent, written, parks, wakes, answers } = reduction;
  const describe = (term: Term): string => describeTerm(term, width);
  const name = ({ ip, number }: Pick<ReferenceThread, "ip" | "number">): string =>
    threadName(bytesToText(ip), number);
  if (cell) yield `heap: ${resourceName(cell[0])} ↦ ${describe(cell[1])}`;
  if (socket) {
    const [handle, { address, timeoutUs, buffer }] = socket;
    const place = address ? describe(addressTerm(address)) : "unbound";
    const mode = timeoutUs > 0n ? "non-blocking" : "blocking";
    yield `sockets: ${resourceName(handle)} ↦ ${place}, ${mode}, ${buffer.length} buffered`;
  }
  if (sent) yield `soup gains: ${describeMessage(sent, width)}`;
  if (spawned) yield `${spawned.number === 0 ? "new node" : "new thread"}: ${name(spawned)}`;
  if (written) yield `${written.stream}: ${describe(constant(written.bytes))}`;
  if (wakes !== undefined) yield `the lock goes to: ${name({ ip: before.ip, number: wakes })}`;
  if (answers) yield `${describe(answers.value)} goes to: ${name(answers)}`;
  if (parks) yield `the thread is parked until it has ${spawned ? "the reply" : "the lock"}`;
  if (rule === "RECEIVE-EMPTY-BUFFER-BLOCKING")
    yield "this step repeats until a message is delivered";
}

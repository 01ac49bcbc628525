/**
 * Names what keeps a search from ending: the variables that get ever larger along a long run.
 * It looks at the frames of each node's threads, and at what those and the node's labels reach.
 */
import { locate, type Span } from "../../interpreter/diagnostics/source.js";
import type { SlotOrigin, SuspensionPoint } from "../../interpreter/ir/ir.js";
import { PRIMITIVE_POINT } from "../../interpreter/ir/tables.js";
import { whereabouts } from "../../interpreter/runtime/backtrace.js";
import { ROOT_NODE } from "../../interpreter/runtime/node.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { preview, show } from "../../interpreter/values/show.js";
import { Closure, RecordValue, Ref, type Value } from "../../interpreter/values/value.js";
import { nodeAt, slotCount, type GlobalState } from "./global-state.js";
import type { Executor } from "./steps/executor.js";

const MAX_NAMED = 5;
const MAX_DRAWS_NAMED = 2;
const MIN_DATAGRAMS = 200;
/** A variable grows if it has been larger than ever before so often. */
const MIN_VALUES = 4;
const MAX_DEPTH = 4;
const MAX_RUN_LENGTH = 600;
const MAX_SAMPLES = 150;
const MAX_COMPARED_BYTES = 30_000;
const MAX_VALUES_PER_NODE = 2000;

export interface Growth {
  readonly node: string;
  /** A variable, a label, or a path to a field of one. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** Some of them, in the order in which they came. */
  readonly values: readonly string[];
  /** It is a `rand`, which multiplies the states by its number of values. */
  readonly isDrawn?: true;
  /** It is the bodies of a `sendto`. */
  readonly isSent?: true;
}

interface History {
  readonly node: string;
  readonly name: string;
  readonly span: Span;
  /** Each value that was larger than all before it, with the index of the world that had it. */
  readonly values: { readonly text: string; readonly at: number }[];
  largest: number;
  /** It changes in place, so it is likelier to be the cause than a copy of it is. */
  isState: boolean;
}

function originOf({ inScope, saved }: SuspensionPoint, index: number): SlotOrigin | undefined {
  let entry = inScope;
  while (entry && entry.slot !== saved[index]) entry = entry.below;
  return entry?.origin;
}

/** How far a number is from 0. Any other value counts by its text: the length, and then the numbers in it. */
function sizeOf(value: Value): number {
  if (typeof value === "number" || typeof value === "bigint") return Math.abs(Number(value));
  const text = show(value, MAX_COMPARED_BYTES);
  const sum = (text.match(/\d{1,9}/g) ?? []).reduce((total, digits) => total + Number(digits), 0);
  return text.length + sum / (sum + 1);
}

/** The `rand`s that have many values, the widest first. One that is bound by `let` goes by that name. */
export function findWideDraws({ guide, machine }: Executor): Growth[] {
  const draws = [...guide.wideDraws].map(([site, draw]) => ({
    ...draw,
    span: machine.program.tables.sites[site],
  }));
  return draws
    .sort((a, b) => Number(b.bound) - Number(a.bound))
    .slice(0, MAX_DRAWS_NAMED)
    .map(({ ip, bound, span }) => {
      const before = span.source.text.slice(Math.max(0, span.start - 80), span.start);
      const name = /\b(?:let|and)\s+(\w+)\s*=\s*$/.exec(before)?.[1] ?? `rand ${bound}`;
      const { file, line } = locate(span);
      return {
        node: bytesToText(ip),
        name,
        file,
        line,
        values: ["0", "1", String(BigInt(bound) - 1n)],
        isDrawn: true,
      };
    });
}

/** The send that has made the most distinct datagrams, if they are many. A counter can live in those alone. */
export function findGrowingDatagrams({ guide, machine, network }: Executor): Growth[] {
  const [[site, messages] = [0, []]] = [...guide.firstSends].sort(
    ([, a], [, b]) => b.length - a.length,
  );
  if (messages.length < MIN_DATAGRAMS) return [];
  const datagrams = [...messages.slice(0, 3), messages[messages.length - 1]].map(
    (each) => network.messages[each].datagram,
  );
  const { file, line } = locate(machine.program.tables.sites[site]);
  const values = datagrams.map(({ body }) => preview(body, 40));
  return [
    { node: bytesToText(datagrams[0].src.ip), name: "datagrams", file, line, values, isSent: true },
  ];
}

/** `all` is one run. What is still getting larger in its last third is growing. */
export function findGrowth(executor: Executor, all: readonly GlobalState[]): Growth[] {
  const { machine, nodes, loader } = executor;
  const { program } = machine;
  const start = all.slice(0, MAX_RUN_LENGTH);
  const stride = Math.ceil(start.length / MAX_SAMPLES);
  const worlds = start.filter((_, at) => at < 2 * MIN_VALUES || at % stride === 0);
  const histories = new Map<string, History>();
  worlds.forEach((world, at) => {
    for (let slot = 0; slot < slotCount(world); slot++) {
      if (world[nodeAt(slot)] === 0) continue;
      const image = nodes.image(world[nodeAt(slot)]);
      const threads = loader.load(image);
      const { ip, labels, globals, index } = image.roots.node;
      const seen = new Set<Value>();
      const visit = (
        name: string,
        span: Span,
        value: Value,
        depth: number,
        isState: boolean,
      ): void => {
        if (
          depth > MAX_DEPTH ||
          seen.size > MAX_VALUES_PER_NODE ||
          (typeof value === "object" && seen.size === seen.add(value).size)
        )
          return;
        if (value instanceof Ref)
          return value.home === index ? visit(name, span, value.value, depth + 1, true) : undefined;
        if (value instanceof RecordValue)
          return value.names.forEach((field, place) =>
            visit(`${name}.${field}`, span, value.at(place), depth + 1, isState),
          );
        if (value instanceof Closure) {
          const { captures } = program.tables.functions[value.code.id];
          return value.captured.forEach((each, place) =>
            visit(
              captures[place].variable.name,
              captures[place].variable.span,
              each,
              depth + 1,
              false,
            ),
          );
        }
        const key = `${slot} ${name} ${span.start}`;
        const history = histories.get(key) ?? {
          node: bytesToText(ip),
          name,
          span,
          values: [],
          largest: -1,
          isState,
        };
        histories.set(key, history);
        const size = sizeOf(value);
        if (size > history.largest) history.values.push({ text: preview(value, 40), at });
        history.largest = Math.max(history.largest, size);
      };
      const visitFrames = (thread: Thread): void => {
        for (let segment = thread.stack; segment; segment = segment.below) {
          for (let from = segment.cursor; from < segment.words.length;) {
            const id = segment.words[from] as number;
            const point = id > PRIMITIVE_POINT ? program.tables.points[id] : undefined;
            for (let word = 0; point && word < program.frameSize(id); word++) {
              const origin = originOf(point, word);
              const value = segment.words[from + 1 + word];
              if (origin?.name !== undefined || value instanceof Closure)
                visit(origin?.name ?? "", origin?.span ?? point.span, value, 0, false);
            }
            from += 1 + program.frameSize(id);
          }
        }
      };
      threads.forEach(visitFrames);
      const anywhere = (threads[0] && whereabouts(program, threads[0])) ?? program.code(0).span;
      for (const [label, ref] of labels) visit(bytesToText(label), anywhere, ref, 0, true);
      for (const [place, variable] of index === ROOT_NODE ? program.tables.globals.entries() : []) {
        if (globals[place] instanceof Ref)
          visit(variable.name, variable.span, globals[place], 0, true);
      }
    }
  });
  const isGrowing = ({ values }: History): boolean =>
    values.length >= MIN_VALUES && values.some(({ at }) => at >= (worlds.length * 2) / 3);
  const rank = ({ values, isState, span }: History): number =>
    values.length * (isState ? 2 : 1) * (span.source.bundled ? 0.1 : 1);
  const ranked = [...histories.values()].filter(isGrowing).sort((a, b) => rank(b) - rank(a));
  // Replicas have the same variables, which must not crowd out the others.
  const isRepeat = (history: History): boolean =>
    ranked.find(({ name }) => name === history.name) !== history;
  return [...ranked.filter((each) => !isRepeat(each)), ...ranked.filter(isRepeat)]
    .slice(0, MAX_NAMED)
    .map(({ node, name, span, values }) => {
      const { file, line } = locate(span);
      const texts = [...new Set(values.map(({ text }) => text))];
      return {
        node,
        name,
        file,
        line,
        values: texts.length > 4 ? [...texts.slice(0, 3), texts[texts.length - 1]] : texts,
      };
    });
}

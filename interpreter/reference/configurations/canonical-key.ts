/**
 * Names for configurations, so that a search can tell where it has been. Two get the same key when
 * they differ only in how resources and forked threads are numbered, in unreachable references and
 * locks, in the order of the soup, or in the length of a timeout.
 *
 * Each distinct subterm gets a number, so shared parts cost nothing. Keys from different
 * `ConfigurationKeys` cannot be compared.
 */
import type { EvaluationContext } from "../terms/context.js";
import {
  fieldsOf,
  foldTerm,
  isResource,
  type TermForm,
  type ResourceTerm,
  type Term,
} from "../terms/term.js";
import type {
  Configuration,
  ReferenceLock,
  ReferenceMessage,
  ReferenceSocket,
} from "./configuration.js";

export function messageKey({ src, dst, body }: ReferenceMessage): string {
  return JSON.stringify([src.ip, `${src.port}`, dst.ip, `${dst.port}`, body]);
}

function socketKey({ address, timeoutUs, buffer }: ReferenceSocket): string {
  return `${address?.port},${timeoutUs > 0n},${buffer.map(messageKey)}`;
}

function numberOf<T>(numbers: Map<T, number>, item: T): number {
  if (!numbers.has(item)) numbers.set(item, numbers.size);
  return numbers.get(item)!;
}

export class ConfigurationKeys {
  private readonly shapes = new Map<string, number>();
  private readonly forms = new Map<TermForm, number>();
  /** A term without resources has the same number in every configuration. */
  private readonly lasting = new WeakMap<Term, number>();

  of(configuration: Configuration): string {
    const { threads, nodes, soup, output, awaited, result, exitStatus } = configuration;
    const reached: ResourceTerm[] = [];
    const names = new Map<string, number>();
    const passing = new Map<Term, number>();

    const rename = (resource: ResourceTerm): string => {
      const { kind, home, index } = resource;
      const name = numberOf(names, `${kind} ${index} ${home}`);
      if (name === reached.length) reached.push(resource);
      return `${kind} ${name} ${JSON.stringify(home)}`;
    };
    const termKey = (root: Term): number =>
      foldTerm(
        root,
        (term) => this.lasting.get(term) ?? passing.get(term),
        (term, parts) => {
          const { form } = term;
          const shape = isResource(form) ? rename(form) : this.shape(term, parts);
          const holdsResources = isResource(form) || term.parts.some((part) => passing.has(part));
          const number = numberOf(this.shapes, shape);
          (holdsResources ? passing : this.lasting).set(term, number);
          return number;
        },
      );
    const contextKey = (context: EvaluationContext | undefined): number[] => {
      const levels: number[] = [];
      for (; context; context = context.outer) levels.push(termKey(context.term));
      return levels;
    };
    const lockKey = (
      ip: string,
      { held, holder, acquirers, sleepers }: ReferenceLock,
    ): unknown[] => {
      const place = (number: number): number =>
        threads.findIndex((thread) => thread.ip === ip && thread.number === number);
      // Only a copy for a new node depends on the holder.
      const taker = configuration.program.moduleState && held && place(holder!);
      return [held, taker, acquirers.map(place), sleepers.map(place)];
    };

    const key: unknown[] = [
      threads.map(({ ip, number, parkedAt, focus, context }) => [
        ip,
        // The reply to a remote call names its caller by number.
        parkedAt ? number : number === 0,
        !parkedAt,
        termKey(focus),
        contextKey(context),
      ]),
      [...nodes].map(([ip, { sockets, locals, disk }]) => [
        termKey(disk),
        ip,
        // A bound socket keeps its port, reachable or not.
        sockets
          .filter(({ address }) => address)
          .map(socketKey)
          .sort(),
        [...locals.keys()].sort().map((name) => [name, termKey(locals.get(name)!)]),
      ]),
      soup.map(messageKey).sort(),
      [output, [...new Set(awaited)].sort(), result && termKey(result), exitStatus],
    ];
    // The list grows as the contents of references are visited.
    for (const { kind, home, index } of reached) {
      const { heap, sockets, locks } = nodes.get(home)!;
      if (kind === "reference") key.push(termKey(heap[index]));
      else key.push(kind === "socket" ? socketKey(sockets[index]) : lockKey(home, locks[index]));
    }
    return JSON.stringify(key);
  }

  /** Data is known by its content, and code by its place in the program. */
  private shape(term: Term, parts: readonly number[]): string {
    const { form } = term;
    switch (form.kind) {
      case "constant":
        return `${typeof form.value} ${form.value}`;
      case "pair":
      case "inl":
      case "inr":
        return `${form.kind} ${parts}`;
      case "constructor":
        return `constructor ${parts} ${form.name}`;
      case "record": {
        const names = term.isValue ? fieldsOf(term).map(([name]) => name) : form.names;
        return `record ${JSON.stringify(names.map((name) => [name, parts[form.names.indexOf(name)]]))}`;
      }
      default:
        return `${numberOf(this.forms, form)} ${parts}`;
    }
  }
}

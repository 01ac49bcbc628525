/**
 * The contracts in force. Each is kept in a cell of the node that declared it, so that it is
 * copied, restored and lost together with the references that it captures. This is an index.
 */
import type { Note } from "../../interpreter/diagnostics/diagnostic.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { ROOT_NODE, type Node } from "../../interpreter/runtime/node.js";
import { Cons, listItems, listOf, NONE } from "../../interpreter/values/value.js";
import type { Address, Value } from "../../interpreter/values/value.js";
import { AddressMap } from "../../net/addresses/address-map.js";

const CELL = "contracts";

export type AddressRule = "protocol" | "carries";

/** The contracts that are a name and a condition on the state. */
export const WATCHER_KINDS = ["invariant", "sometimes", "eventually", "constraint"] as const;
export type WatcherKind = (typeof WATCHER_KINDS)[number];

/** A function of the program that a contract calls, on behalf of `node`. */
export interface Callback {
  readonly node: Node;
  readonly site: number;
  readonly body: Value;
}

export interface Declaration extends Callback {
  readonly kind: AddressRule | WatcherKind | "abstraction";
  /** An address's ip, a watcher's name, or a spec's id. */
  readonly name: string;
  /** An address's port, or 0. */
  readonly port: number;
}

export class Declarations {
  watchers: Declaration[] = [];
  private readonly byAddress = new AddressMap<Partial<Record<AddressRule, Declaration>>>();
  private readonly abstractions = new Map<string, Declaration>();
  private readonly placesRunOnRoot = new Set<Span>();
  /** The cell of each node that has one, as it was when it was indexed. */
  private readonly indexed = new Map<Node, Value>();

  constructor(private readonly machine: Machine) {}

  rulesFor(address: Address): Partial<Record<AddressRule, Declaration>> | undefined {
    return this.byAddress.get(address);
  }

  abstractionOf(specId: string): Declaration | undefined {
    return this.abstractions.get(specId);
  }

  /** Whether the top level, which every process runs, has been through each of these places. */
  ranOnRoot(places: readonly Span[]): boolean {
    return places.every((place) => this.placesRunOnRoot.has(place));
  }

  noteOn({ site }: Callback, message: string): Note {
    return { message, span: this.machine.program.tables.sites[site] };
  }

  add(declaration: Declaration): void {
    const { kind, name, port, site, body, node } = declaration;
    const place = this.machine.program.places.of(site);
    const cell = new Cons(listOf([kind, name, port, place, body]), node.cells.get(CELL) ?? NONE);
    node.cells.set(CELL, cell);
    this.indexed.set(node, cell);
    this.index(declaration);
  }

  /** Catches up with nodes that have been replaced. */
  refresh(): void {
    const { nodes } = this.machine;
    const declarers = nodes.filter((node) => node.cells.has(CELL));
    const isCurrent = (node: Node): boolean => node.cells.get(CELL) === this.indexed.get(node);
    if (declarers.length === this.indexed.size && declarers.every(isCurrent)) return;
    this.indexed.clear();
    this.watchers = [];
    this.byAddress.clear();
    this.abstractions.clear();
    for (const node of declarers) {
      const cell = node.cells.get(CELL) as Value;
      this.indexed.set(node, cell);
      for (const entry of (listItems(cell) as Value[]).reverse()) {
        const [kind, name, port, place, body] = listItems(entry) as Value[];
        const site = this.machine.program.places.site(place as number);
        this.index({ kind, name, port, site, body, node } as Declaration);
      }
    }
  }

  private index(declaration: Declaration): void {
    const { kind, name, port, node, site } = declaration;
    if (kind === "abstraction") this.abstractions.set(name, declaration);
    else if (kind !== "protocol" && kind !== "carries") this.watchers.push(declaration);
    else {
      const address = { ip: name, port };
      this.byAddress.set(address, { ...this.byAddress.get(address), [kind]: declaration });
      if (node.index === ROOT_NODE)
        this.placesRunOnRoot.add(this.machine.program.tables.sites[site]);
    }
  }
}

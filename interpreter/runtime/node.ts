import type { Ref, Socket, Value } from "../values/value.js";
import type { Thread } from "./thread.js";

export const SYSTEM_IP = "system";

/** The node that runs the top level: the system node, or the only node. */
export const ROOT_NODE = 0;

/** Begins the key of each cell that `__node_local` makes. */
export const LIBRARY_CELL = "library ";

/** All the state of one node. Its heap is whatever these fields reach. */
export class Node {
  /** The unfinished threads, oldest first. */
  readonly threads = new Set<Thread>();
  readonly ports = new Map<number, Socket>();
  /** The latest `ref_lbl` of each name. */
  readonly labels = new Map<string, Ref>();
  /** Values kept for libraries and hosts. They are part of the node, and of its snapshots. */
  readonly cells = new Map<string, Value>();
  /** On the root node, the top-level variables. Each is written once, and all nodes read them. */
  globals: Value[] = [];
  /** On the system node, the ips given to `wait_for`, each with the site of that call. */
  readonly awaited = new Map<string, number>();
  /** Its stable storage, and the changes to it that a crash may undo; see `disk.ts`. */
  readonly disk = new Map<string, Value>();
  readonly unsynced = new Map<string, Value>();
  /** Set when the main thread returns. Only the root node keeps the value; others keep `()`. */
  result: Value | undefined = undefined;
  nextThreadId = 0;
  nextResourceId = 0;

  constructor(
    readonly index: number,
    readonly ip: string,
  ) {}
}

/** A node's maps, under the names that checkpoints know them by. Every one must be here. */
export const NODE_MAPS = {
  cells: "cell",
  labels: "label",
  ports: "port",
  awaited: "awaited",
  disk: "disk",
  unsynced: "unsynced",
} as const satisfies Record<MapName, string>;

type MapName = keyof {
  [Name in keyof Node as Node[Name] extends Map<unknown, unknown> ? Name : never]: true;
};

export const NODE_MAP_NAMES = Object.keys(NODE_MAPS) as MapName[];

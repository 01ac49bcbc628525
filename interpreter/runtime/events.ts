import type { HeapObject } from "../values/resources.js";
import type { Address, Datagram, Ref, Value } from "../values/value.js";
import type { Node } from "./node.js";
import type { Thread } from "./thread.js";

export type Stream = "stdout" | "stderr";

export interface DiskChange {
  readonly key: Value;
  /** `undefined` if the key is removed. */
  readonly value: Value | undefined;
}

/** The thread that acted, and where: an index into the program's sites. */
export interface Act {
  readonly thread: Thread;
  readonly site: number;
}

/** Everything observable, by type. Higher layers add their own types by declaration merging. */
export interface EventTypes {
  /** `body` is the function of `()` that the new node runs. */
  start: Act & { readonly node: Node; readonly body: Value };
  fork: Act & { readonly child: Thread };
  finish: { readonly thread: Thread };
  bind: Act & { readonly address: Address };
  /** Comes before the datagram leaves, so a listener that throws keeps it in. */
  send: Act & { readonly datagram: Datagram };
  /** `receivefrom` gives this datagram. */
  receive: Act & { readonly datagram: Datagram };
  /** `receivefrom` gives `None`, or a script's timer fires. */
  timeout: Act & { readonly isTimer?: boolean };
  /** The datagram found its socket's buffer full, and is lost. */
  overflow: { readonly datagram: Datagram };
  label: Act & { readonly label: string; readonly ref: Ref; readonly replaces?: boolean };
  /** A watched object was written. While anyone listens, labelled references are watched. */
  write: Act & { readonly target: HeapObject };
  /** `Disk.set` or, without a value, `Disk.remove`. */
  store: Act & DiskChange;
  sync: Act;
  /** A crash has lost unsynced changes to a key, and left it with this value, if any. */
  revert: DiskChange & { readonly node: Node };
  print: Act & { readonly stream: Stream; readonly bytes: string };
}

export type MachineEvent = {
  [Type in keyof EventTypes]: { readonly type: Type } & EventTypes[Type];
}[keyof EventTypes];

export type Listener = (event: MachineEvent) => void;

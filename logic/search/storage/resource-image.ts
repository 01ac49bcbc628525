/**
 * The search's encoding of each type of field that a resource can have. A field is written as
 * words, read into an image, and then loaded from that image or compared with it many times.
 */
import type { Thread } from "../../../interpreter/runtime/thread.js";
import type { Waiter, WaitingLine } from "../../../interpreter/values/queue.js";
import {
  fieldsIn,
  isHeapObject,
  RESOURCE_KINDS,
  setWatched,
  type FieldType,
  type FieldTypes,
} from "../../../interpreter/values/resources.js";
import type { Address, Resource, Value } from "../../../interpreter/values/value.js";
import type { TupleTable } from "./tuple-table.js";
import type { ValueTable } from "./value-table.js";

/** What writing and reading a node's fields work with. Threads go by their position in the node. */
export interface FieldWriting {
  readonly rows: TupleTable;
  readonly values: ValueTable;
  readonly threads: readonly Thread[];
  readonly keepsDurations: boolean;
}

export interface FieldReading {
  readonly values: ValueTable;
  readonly ip: string;
  next(): number;
}

interface FieldEncoding<Content, Saved> {
  write(content: Content, writing: FieldWriting): void;
  read(reading: FieldReading): Saved;
  /** Gives what the field is to hold, which may be `content`, changed in place. */
  load(saved: Saved, content: Content, threads: readonly Thread[]): Content;
  /** Goes by the identity of values, so it may miss. */
  matches(saved: Saved, content: Content, threads: readonly Thread[]): boolean;
}

function plain<Content>(
  wordOf: (content: Content, writing: FieldWriting) => number,
  contentOf: (word: number, reading: FieldReading) => Content,
): FieldEncoding<Content, Content> {
  return {
    write: (content, writing) => writing.rows.push(wordOf(content, writing)),
    read: (reading) => contentOf(reading.next(), reading),
    load: (saved) => saved,
    matches: (saved, content) => saved === content,
  };
}

/** A tuple of their own, so that states share the items as long as none changes. */
const ITEMS: FieldEncoding<Value[], readonly Value[]> = {
  write: (items, { rows, values }) => rows.push(values.writeList(items)),
  read: ({ values, next }) => values.readList(next()),
  load(saved, items) {
    for (let index = 0; index < saved.length; index++) items[index] = saved[index];
    return items;
  },
  matches: (saved, items) => saved.every((item, index) => item === items[index]),
};

const LINE: FieldEncoding<WaitingLine, readonly number[]> = {
  write(line, { rows, threads }) {
    for (let waiter = line.first; waiter; waiter = waiter.behind) {
      rows.push(1 + threads.indexOf(waiter as Thread));
    }
    rows.push(0);
  },
  read({ next }) {
    const positions: number[] = [];
    for (let word = next(); word !== 0; word = next()) positions.push(word - 1);
    return positions;
  },
  load(positions, line, threads) {
    while (line.first) (line.first as Thread).standIn(undefined);
    for (let at = 0; at < positions.length; at++) threads[positions[at]].standIn(line);
    return line;
  },
  matches(positions, line, threads) {
    let waiter = line.first;
    for (let at = 0; at < positions.length; at++, waiter = waiter.behind) {
      if (!waiter || waiter !== threads[positions[at]]) return false;
    }
    return waiter === undefined;
  },
};

/** A thread that has finished is saved as none. */
const THREAD: FieldEncoding<Waiter | undefined, number> = {
  write: (thread, { rows, threads }) => rows.push(1 + threads.indexOf(thread as Thread)),
  read: ({ next }) => next() - 1,
  load: (position, _thread, threads) => (position < 0 ? undefined : threads[position]),
  matches: (position, thread, threads) => thread === (position < 0 ? undefined : threads[position]),
};

const ENCODINGS: { [Type in FieldType]: FieldEncoding<FieldTypes[Type], unknown> } = {
  value: plain<Value>(
    (value, { values }) => values.write(value),
    (word, { values }) => values.read(word),
  ),
  items: ITEMS,
  flag: plain<boolean>(Number, Boolean),
  address: plain<Address | undefined>(
    (address) => address?.port ?? 0,
    (port, { ip }) => (port === 0 ? undefined : { ip, port }),
  ),
  // In a search without timers a wait may end at any moment, so all that matters is whether it has an end.
  duration: plain<number>(
    (ms, { keepsDurations }) => Math.min(Math.ceil(ms), keepsDurations ? 2 ** 32 - 1 : 1),
    Number,
  ),
  line: LINE,
  thread: THREAD,
};

type AnyEncoding = FieldEncoding<FieldTypes[FieldType], unknown>;

export function writeFields(resource: Resource, writing: FieldWriting): void {
  for (const { name, type } of RESOURCE_KINDS[resource.tag].fields) {
    (ENCODINGS[type] as AnyEncoding).write(fieldsIn(resource)[name], writing);
  }
}

interface SavedField {
  readonly name: string;
  readonly encoding: AnyEncoding;
  readonly saved: unknown;
}

/** A resource of a saved node, unpacked so that it can be put back, and recognised. */
export class ResourceImage {
  private readonly fields: readonly SavedField[];

  constructor(
    private readonly resource: Resource,
    reading: FieldReading,
  ) {
    this.fields = RESOURCE_KINDS[resource.tag].fields.map(({ name, type }) => {
      const encoding = ENCODINGS[type] as AnyEncoding;
      return { name, encoding, saved: encoding.read(reading) };
    });
  }

  load(threads: readonly Thread[]): void {
    const { resource } = this;
    const live = fieldsIn(resource);
    for (const { name, encoding, saved } of this.fields) {
      const content = live[name];
      const loaded = encoding.load(saved, content, threads);
      if (loaded !== content) live[name] = loaded;
    }
    if (isHeapObject(resource)) setWatched(resource, false);
  }

  matches(threads: readonly Thread[]): boolean {
    const live = fieldsIn(this.resource);
    for (const { name, encoding, saved } of this.fields) {
      if (!encoding.matches(saved, live[name], threads)) return false;
    }
    return true;
  }
}

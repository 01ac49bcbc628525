/** A checkpoint's encoding of each type of field that a resource can have. Threads go by their ids. */
import type { Thread } from "../../interpreter/runtime/thread.js";
import { fieldsIn, RESOURCE_KINDS } from "../../interpreter/values/resources.js";
import type { FieldType, FieldTypes } from "../../interpreter/values/resources.js";
import { addressValue, listItems, listOf, Pair } from "../../interpreter/values/value.js";
import type { Resource, Value } from "../../interpreter/values/value.js";
import { contentOf, optionOf } from "./entries.js";

/** Finds a thread of the resource's node. */
type ThreadFinder = (id: number) => Thread | undefined;

interface FieldEncoding<Content> {
  store(content: Content): Value;
  /** Gives what the field is to hold, which may be `content`, changed in place. */
  load(stored: Value, content: Content, threadOf: ThreadFinder): Content;
}

/** Items are stored in a tree with this many children to a node. */
const BRANCHING = 32;

/** By array, the levels of the tree that was last stored, with the items themselves first. */
const STORED_LEVELS = new WeakMap<Value[], Value[][]>();

/** Reuses the lists that have not changed, which a log then only refers to. */
function storeItems(items: Value[]): Value {
  const earlier = STORED_LEVELS.get(items) ?? [];
  const levels = [items.slice()];
  for (let depth = 0; depth === 0 || levels[depth].length > 1; depth++) {
    const [children, before] = [levels[depth], earlier.at(depth)];
    const parents: Value[] = [];
    for (let from = 0; from === 0 || from < children.length; from += BRANCHING) {
      const to = Math.min(from + BRANCHING, children.length);
      let same = from;
      while (same < to && children[same] === before?.[same]) same++;
      const isKept = before !== undefined && same === to;
      parents.push(isKept ? earlier[depth + 1][parents.length] : listOf(children.slice(from, to)));
    }
    levels.push(parents);
  }
  STORED_LEVELS.set(items, levels);
  return new Pair(levels.length - 1, levels[levels.length - 1][0]);
}

function loadItems(stored: Value): Value[] {
  const { first: depth, second: root } = stored as Pair;
  let level = [root];
  for (let left = depth as number; left > 0; left--) {
    level = level.flatMap((list) => listItems(list) as Value[]);
  }
  return level;
}

const ENCODINGS: { [Type in FieldType]: FieldEncoding<FieldTypes[Type]> } = {
  value: { store: (value) => value, load: (stored) => stored },
  items: { store: storeItems, load: loadItems },
  flag: { store: (flag) => flag, load: (stored) => stored as boolean },
  address: {
    store: (address) => optionOf(address && addressValue(address)),
    load(stored) {
      const pair = contentOf(stored) as Pair | undefined;
      return pair && { ip: pair.first as string, port: pair.second as number };
    },
  },
  duration: { store: String, load: Number },
  line: {
    store: (line) => listOf(line.toArray().map((thread) => (thread as Thread).id)),
    load(stored, line, threadOf) {
      for (const id of listItems(stored) as number[]) threadOf(id)?.standIn(line);
      return line;
    },
  },
  thread: {
    store: (thread) => optionOf((thread as Thread | undefined)?.id),
    load: (stored, _thread, threadOf) => threadOf((contentOf(stored) ?? -1) as number),
  },
};

type AnyEncoding = FieldEncoding<FieldTypes[FieldType]>;

/** The list of its fields, or its only field. */
export function storeContent(resource: Resource): Value {
  const stored = RESOURCE_KINDS[resource.tag].fields.map(({ name, type }) =>
    (ENCODINGS[type] as AnyEncoding).store(fieldsIn(resource)[name]),
  );
  return stored.length === 1 ? stored[0] : listOf(stored);
}

/** A field that an earlier release did not store stays as in an empty resource. */
export function loadContent(resource: Resource, content: Value, threadOf: ThreadFinder): void {
  const { fields } = RESOURCE_KINDS[resource.tag];
  const stored = fields.length === 1 ? [content] : (listItems(content) as Value[]);
  const live = fieldsIn(resource);
  fields.slice(0, stored.length).forEach(({ name, type }, index) => {
    live[name] = (ENCODINGS[type] as AnyEncoding).load(stored[index], live[name], threadOf);
  });
}

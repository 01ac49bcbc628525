import { HeapGuard } from "../../../net/heap/heap-guard.js";

/** A map entry, an array slot and a string's header. */
const OVERHEAD_BYTES = 72;

/** V8 refuses to grow a Map much beyond this. */
const MAX_MAP_SIZE = 2 ** 23;

/** Gives each distinct string a small number. The empty string is number 0. */
export class StringTable {
  bytes = 0;
  private readonly strings: string[] = [];
  private readonly ids = [new Map<string, number>()];
  private readonly heap = new HeapGuard("store a state");

  constructor() {
    this.add("");
  }

  add(text: string): number {
    const { ids } = this;
    // Looking a joined string up makes its first copy.
    this.heap.reserve(text.length);
    for (let index = 0; index < ids.length; index++) {
      const id = ids[index].get(text);
      if (id !== undefined) return id;
    }
    if (ids[ids.length - 1].size === MAX_MAP_SIZE) ids.push(new Map());
    ids[ids.length - 1].set(text, this.strings.length);
    this.bytes += text.length + OVERHEAD_BYTES;
    return this.strings.push(text) - 1;
  }

  read(id: number): string {
    return this.strings[id];
  }
}

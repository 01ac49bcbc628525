/** Refuses a program whose syntax trees and compiled code would not fit in the heap. */
import type { Program } from "../../interpreter/core/core.js";
import type { HostArities } from "../../interpreter/core/primitives.js";
import type { ModuleFinder } from "../../interpreter/modules/finder.js";
import { loadProgram } from "../../interpreter/modules/loader.js";
import type { Name } from "../../interpreter/syntax/tree.js";
import { hasDefaultHeap } from "../../net/heap/heap-usage.js";
import { requireRoom } from "../../net/heap/heap-guard.js";
import type { DiskFile } from "./module-finder.js";

/** A program of up to this many characters fits in any heap that Node itself runs well in. */
const UNWEIGHED_IN_ANY_HEAP = 32 * 1024;

/** The densest program of this many fits in 256 MiB, the least that Node takes by itself. */
const UNWEIGHED_BY_DEFAULT = 320 * 1024;

/** Measured from text to compiled code: a word or sign takes from 150 bytes to about this. */
const TOKEN_BYTES = 700;

/** A string's text is copied a few times, and what must be escaped in generated code grows. */
const PLAIN_BYTES = 6;
const ESCAPED_BYTES = 150;

function isInWord(code: number): boolean {
  const lower = code | 32;
  return (lower >= 97 && lower <= 122) || (code >= 48 && code <= 57) || code === 95;
}

/** Errs on the high side, since it takes strings and comments for code. */
function weigh(text: string): number {
  let bytes = text.length * PLAIN_BYTES;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 127) bytes += ESCAPED_BYTES;
    else if (code > 32 && !(isInWord(code) && isInWord(text.charCodeAt(at - 1))))
      bytes += TOKEN_BYTES;
  }
  return bytes;
}

/** A finder that refuses each file that would not fit beside those before it. */
export class WeighingFinder implements ModuleFinder<DiskFile> {
  private readonly seen = new Set<string>();
  private unweighedCharacters = hasDefaultHeap() ? UNWEIGHED_BY_DEFAULT : UNWEIGHED_IN_ANY_HEAP;
  private earlierBytes = 0;

  constructor(private readonly finder: ModuleFinder<DiskFile>) {}

  find(name: Name, importer: DiskFile): DiskFile {
    return this.admit(this.finder.find(name, importer));
  }

  findFile(path: Name, importer: DiskFile): DiskFile {
    return this.admit(this.finder.findFile(path, importer));
  }

  findBundled(name: Name): DiskFile {
    return this.finder.findBundled(name);
  }

  isBundled(name: string): boolean {
    return this.finder.isBundled(name);
  }

  admit(file: DiskFile): DiskFile {
    const { name, text, bundled } = file.source;
    if (bundled || this.seen.has(file.id)) return file;
    this.seen.add(file.id);
    if ((this.unweighedCharacters -= text.length) >= 0) return file;
    const bytes = weigh(text);
    // The earlier files' trees are on the heap by now; their code, the other half, is yet to come.
    requireRoom(`load ${name}`, bytes + this.earlierBytes / 2);
    this.earlierBytes += bytes;
    return file;
  }
}

export function loadWeighed(
  entry: DiskFile,
  finder: ModuleFinder<DiskFile>,
  hostArities?: HostArities,
): Program {
  const weighing = new WeighingFinder(finder);
  return loadProgram(weighing.admit(entry), weighing, hostArities);
}

/** Loads a program, unless its syntax trees and compiled code would not fit in the heap. */
import type { Program } from "../../interpreter/core/core.js";
import type { HostArities } from "../../interpreter/core/primitives.js";
import type { ModuleFinder } from "../../interpreter/modules/finder.js";
import { loadProgram } from "../../interpreter/modules/loader.js";
import { requireRoom } from "../../net/memory/room.js";
import type { DiskFile } from "./module-finder.js";

/** A program of up to this many characters fits in any heap that Node itself runs well in. */
const UNWEIGHED_CHARACTERS = 32 * 1024;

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

export function loadWeighed(
  entry: DiskFile,
  finder: ModuleFinder<DiskFile>,
  hostArities?: HostArities,
): Program {
  const seen = new Set<string>();
  let characters = 0;
  let earlierBytes = 0;
  const admit = (file: DiskFile): DiskFile => {
    const { name, text, bundled } = file.source;
    if (bundled || seen.has(file.id)) return file;
    seen.add(file.id);
    if ((characters += text.length) <= UNWEIGHED_CHARACTERS) return file;
    const bytes = weigh(text);
    // The earlier files' trees are on the heap by now; their code, the other half, is yet to come.
    requireRoom(`load ${name}`, bytes + earlierBytes / 2);
    earlierBytes += bytes;
    return file;
  };
  const weighing: ModuleFinder<DiskFile> = {
    find: (name, importer) => admit(finder.find(name, importer)),
    findBundled: (name) => finder.findBundled(name),
    isBundled: (name) => finder.isBundled(name),
  };
  return loadProgram(admit(entry), weighing, hostArities);
}

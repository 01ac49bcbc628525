import type { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source } from "../../interpreter/diagnostics/source.js";
import type { HeapBudget } from "../../interpreter/values/heap-budget.js";
import { canonical, MAX_NESTING, type Datum } from "./datum.js";
import { endOfString, ITEM_BYTES, malformed, parseInteger, type HistoryRecord } from "./record.js";

const CLOSERS: Readonly<Record<string, string>> = { "[": "]", "(": ")", "{": "}" };
const BLANK = /[\s,]/;
const ATOM_END = /[\s,;"()[\]{}]|$/g;
const INTEGER = /^[+-]?\d+N?$/;
const DECIMAL = /^[+-]?\d+(\.\d*)?([eE][+-]?\d+)?M?$/;

/** Reads EDN from a range of a source. A keyword becomes its name, and a tag is dropped. */
export class EdnReader {
  private discarding = 0;
  /** That of the value that was begun last. */
  private depth = 0;
  constructor(
    private readonly source: Source,
    private readonly heap: HeapBudget,
    private at = 0,
    private readonly end = source.text.length,
  ) {}

  /** The next character that matters, or "" at the end. */
  peek(): string {
    const { text } = this.source;
    for (let inComment = false; this.at < this.end; this.at++) {
      const character = text[this.at];
      inComment = inComment ? character !== "\n" : character === ";";
      if (inComment || BLANK.test(character)) continue;
      if (character !== "#" || text[this.at + 1] !== "_") return character;
      this.discard();
      this.at--;
    }
    return "";
  }

  /** Every value up to the end, looking inside any vector or list that wraps them. */
  records(): HistoryRecord[] {
    const records: HistoryRecord[] = [];
    const readRecord = (): void => {
      const start = this.at;
      const datum = this.read();
      records.push({ datum, span: { source: this.source, start, end: this.at } });
    };
    for (let next = this.peek(); next !== ""; next = this.peek()) {
      if (next === "[" || next === "(") this.eachItem(readRecord);
      else readRecord();
    }
    return records;
  }

  read(depth = 0): Datum {
    this.heap.reserve(ITEM_BYTES);
    this.depth = depth;
    const first = this.peek();
    if (first === "") throw this.error(this.at - 1, "a value is missing after this");
    if (depth > MAX_NESTING) {
      throw this.error(this.at, `values nest deeper than the limit of ${MAX_NESTING}`);
    }
    if (first === '"') return this.string();
    if (first === "{") return this.map(depth);
    if (first in CLOSERS) return this.items(depth);
    const atom = this.atom();
    if (atom === "#" && this.peek() === "{") {
      return this.items(depth).sort((a, b) => (canonical(a) < canonical(b) ? -1 : 1));
    }
    if (atom.startsWith("#") && !atom.startsWith("##")) return this.read(depth + 1);
    if (atom.startsWith(":")) return atom.slice(1);
    if (atom === "nil") return null;
    if (atom === "true" || atom === "false") return atom === "true";
    if (INTEGER.test(atom)) return parseInteger(atom.replace("N", ""));
    return DECIMAL.test(atom) ? parseFloat(atom) : atom;
  }

  /** `#_` takes away the value after it, and `#_ #_` the two after it. */
  private discard(): void {
    if (++this.discarding > MAX_NESTING)
      throw this.error(this.at, `values nest deeper than the limit of ${MAX_NESTING}`);
    this.at += 2;
    this.read(this.depth + 1);
    this.discarding--;
  }

  private error(start: number, message: string): AnerisError {
    return malformed({ source: this.source, start, end: start + 1 }, message);
  }

  private atom(): string {
    const { text } = this.source;
    const start = this.at;
    // A character such as `\(` may be any at all.
    ATOM_END.lastIndex = text[start] === "\\" ? Math.min(start + 2, text.length) : start;
    this.at = ATOM_END.exec(text)!.index;
    if (this.at === start) throw this.error(start, `unexpected \`${text[start]}\``);
    return text.slice(start, this.at);
  }

  private string(): string {
    const start = this.at;
    this.at = endOfString(this.source.text, start, true);
    if (this.at < 0 || this.at > this.end) throw this.error(start, "this string is never closed");
    this.heap.reserve(2 * (this.at - start));
    try {
      return JSON.parse(
        this.source.text.slice(start, this.at).replaceAll("\t", "\\t").replaceAll("\n", "\\n"),
      ) as string;
    } catch {
      throw this.error(start, "this string has an unknown escape or a control character");
    }
  }

  private eachItem(readItem: () => void): void {
    const start = this.at++;
    const opener = this.source.text[start];
    for (let next = this.peek(); next !== CLOSERS[opener]; next = this.peek()) {
      if (next === "") throw this.error(start, `this \`${opener}\` is never closed`);
      readItem();
    }
    this.at++;
  }

  private items(depth: number): Datum[] {
    const items: Datum[] = [];
    this.eachItem(() => items.push(this.read(depth + 1)));
    return items;
  }

  private map(depth: number): Datum {
    const start = this.at;
    const items = this.items(depth);
    if (items.length % 2 === 1) throw this.error(start, "this map has a key without a value");
    const entries = new Map<string, Datum>();
    for (let index = 0; index < items.length; index += 2) {
      const key = items[index];
      const name = typeof key === "string" ? key : canonical(key);
      if (entries.has(name)) throw this.error(start, `this map has the key ${name} twice`);
      entries.set(name, items[index + 1]);
    }
    return Object.fromEntries(entries);
  }
}

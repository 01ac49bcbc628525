/** Changes to a source text that keep its lines, and the way back from the result to the original. */

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export class Edits {
  private readonly edits: Edit[] = [];

  constructor(private readonly original: string) {}

  /** Insertions at one offset stay in the order in which they are made. */
  insert(at: number, text: string): void {
    this.edits.push({ start: at, end: at, text });
  }

  replace(start: number, end: number, text: string): void {
    const breaks = this.original.slice(start, end).replace(/[^\n]/g, "");
    this.edits.push({ start, end, text: text + breaks });
  }

  apply(opening: string, closing: string): string {
    this.edits.unshift({ start: 0, end: 0, text: opening });
    this.edits.sort((a, b) => a.start - b.start || a.end - b.end);
    let [result, at] = ["", 0];
    for (const { start, end, text } of this.edits) {
      result += this.original.slice(at, start) + text;
      at = end;
    }
    return result + this.original.slice(at) + closing;
  }

  /** For an offset in what `apply` gave. */
  originalOffset(offset: number): number {
    let shift = 0;
    for (const { start, end, text } of this.edits) {
      if (offset < start + shift) break;
      if (offset < start + shift + text.length) return start;
      shift += text.length - (end - start);
    }
    return offset - shift;
  }
}

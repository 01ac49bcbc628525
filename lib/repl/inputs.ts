/** Groups lines into inputs. A whole input can still go on, as `if a then b` does with `else c`. */

/** Lines that are pasted or piped come at once, and so within this time. */
const NEXT_LINE_MS = 20;

const indentOf = (text: string): number => text.search(/[^ \t]|$/);

function continues(input: string, line: string): boolean {
  return indentOf(line) > indentOf(input) || /^\s*(\||(else|in|and)\b)/.test(line);
}

export class InputReader {
  /** The lines so far. */
  pending = "";

  /** Someone who types by hand is given time to go on after an indented line. */
  constructor(
    private readonly isUnfinished: (input: string) => boolean,
    private readonly isByHand: boolean,
    private readonly prompt: () => void,
  ) {}

  async *inputsOf(lines: AsyncIterable<string>): AsyncGenerator<string> {
    const iterator = lines[Symbol.asyncIterator]();
    let isWhole = false;
    this.prompt();
    for (let next = iterator.next(); ;) {
      const { done, value: line } = await next;
      if (done) break;
      next = iterator.next();
      if (isWhole && this.pending !== "" && !continues(this.pending, line)) yield this.take();
      const isIndented = this.pending !== "" && indentOf(line) > indentOf(this.pending);
      this.pending += `${line}\n`;
      const isBlank = line.trim() === "";
      isWhole = !isBlank && !this.isUnfinished(this.pending);
      const mayGoOn = async (): Promise<boolean> =>
        !/;;\s*$/.test(line) && ((this.isByHand && isIndented) || (await isSoon(next)));
      if (isBlank || (isWhole && !(await mayGoOn()))) yield this.take();
      this.prompt();
    }
    yield this.take();
  }

  take(): string {
    const input = this.pending;
    this.pending = "";
    return input;
  }
}

function isSoon(next: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    setTimeout(resolve, NEXT_LINE_MS, false);
    void next.then(() => resolve(true));
  });
}

/** One line on standard error that says how a long job is going. It shows only on a terminal. */
import { printable } from "../../interpreter/diagnostics/render.js";

const REDRAW_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

export class ProgressLine {
  private readonly isShown = process.stderr.isTTY === true && process.env.TERM !== "dumb";
  private drawnAtMs = performance.now();
  private isDrawn = false;

  /** Cheap enough to call often: it draws at most ten times a second. */
  update(describe: () => string): void {
    if (!this.isShown || performance.now() - this.drawnAtMs < REDRAW_MS) return;
    const width = (process.stderr.columns || 80) - 1;
    process.stderr.write(CLEAR_LINE + printable(describe()).slice(0, width));
    this.drawnAtMs = performance.now();
    this.isDrawn = true;
  }

  /** Call it before writing anything else. */
  clear(): void {
    if (this.isDrawn) process.stderr.write(CLEAR_LINE);
    this.isDrawn = false;
  }
}

import type { ChangeListener } from "./changes.js";
import { MAX_REMEMBERED_BYTES, MAX_REMEMBERED_MESSAGES } from "./limits.js";

/**
 * The part of the paper's set T that decides what is a duplicate. A message is left out if it
 * carries nothing and its proof read nothing that can change: it would pass again anyway.
 */
export class ProvedMessages {
  onChange: ChangeListener | undefined = undefined;
  /** `undefined` once past its bound. */
  private keys: Set<string> | undefined = new Set();
  private bytes = 0;

  get isComplete(): boolean {
    return this.keys !== undefined;
  }

  get isEmpty(): boolean {
    return !this.keys?.size;
  }

  has(key: string): boolean {
    return this.keys?.has(key) ?? false;
  }

  /** `extraBytes` is for whatever else is kept on the message's account. */
  add(key: string, extraBytes: number): void {
    if (!this.keys) return;
    this.bytes += key.length + extraBytes;
    const { size } = this.keys.add(key);
    if (size > MAX_REMEMBERED_MESSAGES || this.bytes > MAX_REMEMBERED_BYTES) this.keys = undefined;
    this.onChange?.(["proved", this.keys ? key : null]);
  }

  snapshot(): string[] | null {
    return this.keys ? [...this.keys].sort() : null;
  }

  restore(keys: readonly string[] | null): void {
    this.keys = keys ? new Set(keys) : undefined;
    this.bytes = keys?.reduce((sum, key) => sum + key.length, 0) ?? 0;
  }
}

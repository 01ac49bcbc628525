/**
 * A node with one thread has its unlabelled references left out of a trace, as there are too many
 * writes. But the last few before a failure often decide it, so those are kept on the side.
 */
import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Ref, Value } from "../../interpreter/values/value.js";

const KEPT = 3;

export interface Access {
  readonly thread: Thread;
  readonly ref: Ref;
  readonly site: number;
  readonly time: number;
  /** How many events came before it. */
  readonly position: number;
}

export class LastWrites {
  private writes: (Access & { readonly value: Value })[] = [];
  /** Whether it was a write is known only once it has happened. */
  private latest: { readonly access: Access; readonly before: Value } | undefined = undefined;

  /** Those of the thread that ran last, since another last did. Oldest first. */
  get all(): readonly (Access & { readonly value: Value })[] {
    this.settle();
    return this.writes;
  }

  /** Just before the access. */
  note(access: Access): void {
    this.settle();
    if (this.writes[0]?.thread !== access.thread) this.writes = [];
    this.latest = { access, before: access.ref.value };
  }

  private settle(): void {
    const { access, before } = this.latest ?? {};
    if (access && access.ref.value !== before)
      this.writes = [...this.writes.slice(1 - KEPT), { ...access, value: access.ref.value }];
    this.latest = undefined;
  }
}

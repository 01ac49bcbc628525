/**
 * All that work of a size chosen by the user needs to know of memory. V8 aborts the process when
 * its heap is full, so such work asks first. `net/heap/` has the implementation.
 */
export interface HeapBudget {
  /** Notes that about this much is about to be allocated, and throws if it does not fit. */
  reserve(bytes: number): void;
}

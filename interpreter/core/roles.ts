/**
 * The part that a primitive plays between threads. Schedulers, the search's reductions, deadlock
 * detection and contracts all go by this, and never by a primitive's name.
 */

/**
 * - `none`: depends on its operands alone and never suspends.
 * - `local`: depends on the machine, but no other thread can tell when it happened.
 * - `shared`: other threads can tell, so a scheduler may switch threads just before it.
 */
export type Effect = "none" | "local" | "shared";

/** Where a role concerns a resource, that is the first operand. A value to be written is the last. */
export const EFFECTS = {
  pure: "none",
  local: "local",
  sleep: "local",
  draw: "local",
  clock: "local",
  read: "shared",
  write: "shared",
  "compare-and-swap": "shared",
  /** Makes a reference that contracts can find by name. */
  label: "shared",
  acquire: "shared",
  "try-acquire": "shared",
  release: "shared",
  /** Releases a monitor, waits for a signal, and acquires it again. */
  wait: "shared",
  signal: "shared",
  bind: "shared",
  "socket-option": "shared",
  send: "shared",
  receive: "shared",
  "disk-read": "shared",
  "disk-write": "shared",
  "disk-sync": "shared",
  start: "shared",
  exit: "shared",
  output: "shared",
  input: "shared",
  /** Declares a contract that can read references. */
  declare: "shared",
  /** Anything else that other threads can tell: nothing may be assumed about it. */
  opaque: "shared",
} as const satisfies Record<string, Effect>;

export type Role = keyof typeof EFFECTS;

export function isHeapAccess(role: Role): boolean {
  return role === "read" || role === "write" || role === "compare-and-swap";
}

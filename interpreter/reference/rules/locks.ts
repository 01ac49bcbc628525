/** Beyond the paper: locks and monitors, whose waiters park and are served in order. */
import type { PrimitiveName } from "../../core/primitives.js";
import type { ReferenceLock } from "../configurations/configuration.js";
import { constant, Term, UNIT, type ResourceTerm } from "../terms/term.js";
import { owned, type RuleConclusion, type ReductionRule } from "./rule.js";

/** A rule that gives `()` unless it says otherwise. `thread` is the running thread's number. */
function onLock(
  reduce: (
    lock: ReferenceLock,
    thread: number,
  ) => [ReferenceLock, Partial<RuleConclusion> & { rule: string }],
): ReductionRule {
  return ([value], site) => {
    const handle = owned("lock", value, site);
    const before = site.node.locks[handle.index];
    const [lock, reduction] = reduce(before, site.thread.number);
    const holder = reduction.wakes ?? (before.held ? before.holder : site.thread.number);
    return { term: UNIT, lock: [handle, { ...lock, holder }], ...reduction };
  };
}

/** Frees the lock, or hands it straight to the thread that has waited longest. */
function released(lock: ReferenceLock): ReferenceLock {
  return { ...lock, held: lock.acquirers.length > 0, acquirers: lock.acquirers.slice(1) };
}

/** Moves the oldest sleepers to the line for the lock. */
function signal(rule: string, count: number): ReductionRule {
  return onLock((lock) => {
    const acquirers = [...lock.acquirers, ...lock.sleepers.slice(0, count)];
    const signalled = { held: true, acquirers, sleepers: lock.sleepers.slice(count) };
    return lock.held ? [signalled, { rule }] : [released(signalled), { rule, wakes: acquirers[0] }];
  });
}

const newlock: ReductionRule = (_operands, { thread, node }) => {
  const handle: ResourceTerm = { kind: "lock", home: thread.ip, index: node.locks.length };
  const lock: ReferenceLock = { held: false, acquirers: [], sleepers: [] };
  return { rule: "NEW-LOCK-STEP", term: new Term(handle), lock: [handle, lock] };
};

const acquire = onLock((lock, thread) =>
  lock.held
    ? [
        { ...lock, acquirers: [...lock.acquirers, thread] },
        { rule: "ACQUIRE-WAIT-STEP", parks: true },
      ]
    : [{ ...lock, held: true }, { rule: "ACQUIRE-STEP" }],
);

const tryAcquire = onLock((lock) => [
  { ...lock, held: true },
  { rule: "TRY-ACQUIRE-STEP", term: constant(!lock.held) },
]);

const release = onLock((lock) => [
  released(lock),
  { rule: "RELEASE-STEP", wakes: lock.acquirers[0] },
]);

export const LOCK_RULES = {
  newlock,
  acquire,
  try_acquire: tryAcquire,
  release,
  new_monitor: newlock,
  monitor_acquire: acquire,
  monitor_try_acquire: tryAcquire,
  monitor_release: release,
  monitor_wait: onLock((lock, thread) => [
    { ...released(lock), sleepers: [...lock.sleepers, thread] },
    { rule: "MONITOR-WAIT-STEP", parks: true, wakes: lock.acquirers[0] },
  ]),
  monitor_signal: signal("MONITOR-SIGNAL-STEP", 1),
  monitor_broadcast: signal("MONITOR-BROADCAST-STEP", Infinity),
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;

/** Holds `check` to a search without reductions, and to `test`. */
import { loadWhole } from "../../dist/lib/program/program.js";
import { checkProgram, testProgram } from "../../dist/lib/index.js";
import { Search } from "../../dist/logic/search/search.js";
import { TimedSearch } from "../../dist/logic/search/timed/timed-search.js";
import { unreducedSearch } from "./unreduced-search.js";

/** Runs `work` with one method or accessor replaced, given the one that was there. */
export async function withReplaced(target, name, replace, work) {
  const original = target[name];
  target[name] = replace(original);
  try {
    return await work();
  } finally {
    target[name] = original;
  }
}

/** Tiny searches would be over before the reductions across nodes begin. */
export function reducingAtOnce(work, { groups = true, ampleSets = true, draining = true } = {}) {
  const early = (expand) =>
    function (world) {
      if (groups) this.space.groups.begin(world);
      this.ample.isOn ||= ampleSets && this.space.dependence !== undefined;
      expand.call(this, world);
    };
  const earlyWithTimers = (expand) =>
    function (id, areFaults) {
      const state = this.stateOf(id);
      if (draining) this.beginReductions(state);
      else if (groups) this.groups.begin(state.world);
      return expand.call(this, id, areFaults);
    };
  return withReplaced(Search.prototype, "expand", early, () =>
    withReplaced(TimedSearch.prototype, "expand", earlyWithTimers, work),
  );
}

export const MODES = [
  "plain",
  "with outcomes",
  "in groups",
  "in ample sets",
  "with timers",
  "bounded",
  "many faults",
  "test",
];

/** More than any run of a tiny program needs. */
const MANY_FAULTS = 12;

/**
 * Gives `{ verdict }` if all agree, `{ problem }` if not, and nothing if the search without
 * reductions has more than `maxStates`.
 */
export async function compareVerdicts(
  { source, options, capacity, maxTimeMs = 1e9 },
  wanted = MODES,
  maxStates = undefined,
) {
  const notation = source.startsWith("(* ml *)") ? "ml" : "anr";
  const program = loadWhole({ text: source, notation }, {});
  const naive = unreducedSearch(program, { ...options, capacity }, maxStates);
  if (!naive) return undefined;
  const check = (more) => checkProgram({ text: source, notation }, { ...options, ...more });
  const isReal = ({ kind }) => naive.kinds.has(kind) || (kind === "deadlock" && naive.mayDeadlock);
  const mustFail = naive.kinds.size > 0 || naive.mustDeadlock;
  const modes = {
    plain: check,
    "with outcomes": () => check({ outcomes: true }),
    "in groups": () => reducingAtOnce(check),
    "in ample sets": () => reducingAtOnce(check, { groups: false }),
    "with timers": () => check({ maxTimeMs, outcomes: true }),
  };
  let found;
  for (const name of wanted.filter((each) => each in modes)) {
    const { verdict, failure, outcomes } = await modes[name]();
    found ??= failure;
    if (failure ? !isReal(failure) : verdict !== "ok" || mustFail)
      return { problem: `${name}: ${failure?.kind ?? verdict}, not ${[...naive.kinds]}` };
    if (!failure && outcomes && `${outcomes}` !== `${naive.outcomes}`)
      return { problem: `${name}: outcomes ${outcomes}, not ${naive.outcomes}` };
  }
  if (wanted.includes("bounded")) {
    const bounded = await check({ maxFaults: 2, outcomes: true });
    if (bounded.failure && !isReal(bounded.failure))
      return { problem: `bounded: ${bounded.failure.kind}` };
    if (!mustFail && bounded.outcomes.some((each) => !naive.outcomes.includes(each)))
      return { problem: "bounded: an outcome too many" };
  }
  if (wanted.includes("many faults") && capacity === undefined) {
    const { failure, outcomes } = await check({ maxFaults: MANY_FAULTS, outcomes: true });
    // A bounded search stops where a run ends, though other threads or a crash could still follow.
    const ended = unreducedSearch(program, { ...options, stopsAtEnd: true }, maxStates);
    const isMissed =
      !failure && (ended.kinds.size > 0 || ended.outcomes.some((each) => !outcomes.includes(each)));
    if (failure ? !isReal(failure) : isMissed)
      return {
        problem: `many faults: ${failure?.kind ?? outcomes}, not ${[...naive.kinds]} ${naive.outcomes}`,
      };
  }
  if (wanted.includes("test") && !found && options.networkModel === "aneris") {
    const crashes =
      options.crashes > 0
        ? { crashes: options.crashes, recovery: options.recovery, crashNodes: options.crashNodes }
        : {};
    const tested = await testProgram(
      { text: source, notation },
      { seed: 1, runs: 20, jobs: 1, maxSteps: 100_000, ...crashes },
    );
    if (tested.failure)
      return { problem: `test fails with ${tested.failure.kind}, and check does not` };
  }
  return { verdict: found?.kind ?? "ok" };
}

import fc from "fast-check";
import assert from "node:assert/strict";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { engineObserver, MODES, observeReference } from "./observe.js";

/**
 * The property that the engine, in each mode, does what the reference does. Programs that are too
 * costly are discarded, and do not count as runs.
 *
 * - `onStep(step)` sees the reference's steps, and `onAgreement(observed, generated)` each success.
 * - `execute` stands in for the engine.
 * - With `rotates`, each program is run in only one of the modes, in turn.
 */
export function agreement(
  programs,
  { modes = Object.keys(MODES), onStep, onAgreement, execute, rotates } = {},
) {
  let turn = 0;
  return fc.property(programs, (generated) => {
    const program = loadText(generated.source);
    const expected = observeReference(program, onStep);
    fc.pre(expected !== undefined);
    const observe = engineObserver(program, execute);
    for (const mode of rotates ? [modes[turn++ % modes.length]] : modes)
      assert.deepEqual({ mode, ...observe(mode) }, { mode, ...expected });
    onAgreement?.(expected, generated);
  });
}

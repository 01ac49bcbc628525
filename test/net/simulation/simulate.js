import { testProgram } from "../../../dist/lib/index.js";

export const PRELUDE = `
  let at ip = makeaddress ip 80
  let listen () = let s = socket () in socketbind s (at (self ())); s
  let rec times n f = if n > 0 then (f n; times (n - 1) f)
  let rec forever f = f (); forever f
  let take s = match receivefrom s with Some (body, _) => body | None => "none" end
  ;;`;

/** Tests a program that may use the prelude; by default 30 runs, with no faults. */
export function simulate(text, options = {}) {
  const defaults = { seed: 1, jobs: 1, runs: 30, faults: false };
  return testProgram({ text: PRELUDE + text }, { ...defaults, ...options });
}

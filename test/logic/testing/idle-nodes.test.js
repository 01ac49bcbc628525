/** What `test` must find in a node that neither sends nor receives. */
import t from "tap";
import { testProgram } from "../../../dist/lib/index.js";

const test = (text, options) => testProgram({ text }, { seed: 1, runs: 50, jobs: 1, ...options });

t.test("`--crashes` strikes a node that only sleeps", async (t) => {
  const text = `invariant "a never starts again" (fun () -> peek "a" "born" = None || peek "a" "born" = Some 0);
    start "a" { ref_lbl "born" (now () / 10); sleep 1000 }`;
  t.has(await test(text), { verdict: "ok" });
  t.has(await test(text, { crashes: 1 }), {
    failure: { kind: "invariant" },
    shrunk: { faults: 1 },
  });
});

t.test("a deadlock ends a run in which other threads would go on", async (t) => {
  const text = `let l = newlock () in
    fork { acquire l; acquire l };
    for _ = 1 to 500000 do sleep 1 done;
    assert false`;
  t.has(await test(text, { runs: 1 }), { failure: { kind: "deadlock" } });
});

import t from "tap";
import { checkProgram } from "../../../dist/lib/api/check.js";

const check = (text) => checkProgram({ text }, { outcomes: true });

t.test("taking a lock that no other thread can reach costs no state", async (t) => {
  const program = (body) => `
    let shared = newlock ()
    let work () = acquire shared; ${body}; release shared
    ;; fork { work () }; fork { work () }; work ()`;
  const plain = await check(program("()"));
  const withLocks = await check(program("acquire (newlock ()); acquire (newlock ())"));
  t.has(withLocks, { verdict: "ok", states: plain.states });
});

t.test("a new lock is still raced for once another thread can reach it", async (t) => {
  const race = (share) => `
    let box = ref None
    let enter lock name = acquire lock; print name; release lock
    let rec poll () = match !box with Some lock => enter lock "b" | None => poll () end
    ;; fork { let lock = newlock () in ${share}; enter lock "a" }; ${share.includes("box") ? "poll ()" : "()"}`;
  for (const share of ['fork { enter lock "b" }', "box := Some lock"]) {
    t.same((await check(race(share))).outcomes, ["a\nb\n", "b\na\n"], share);
  }
});

t.test("taking a new lock twice is a deadlock", async (t) => {
  const { failure } = await check("fork { let l = newlock () in acquire l; acquire l }; sleep 1");
  t.equal(failure?.kind, "deadlock");
});

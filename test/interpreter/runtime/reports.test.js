/** Where a failure's report says that each thread is, and how it got there. */
import t from "tap";
import { aneris, scratch } from "../../support/command.js";

async function callsOf(text) {
  const { stdout } = await aneris(["run", "-e", text, "--json"]);
  return JSON.parse(stdout).failure.calls.map(({ line, times }) => [line, times]);
}

t.test("the chain of calls reaches the top level, however deep the recursion", async (t) => {
  for (const depth of [20, 900, 200_000]) {
    const text = `let rec down n = if n = 0 then assert false else
      1 + down (n - 1)
      let outer n = 1 + down n
      ;; 1 + outer ${depth}`;
    t.same(
      await callsOf(text),
      [
        [2, depth],
        [3, 1],
        [4, 1],
      ],
      `depth ${depth}`,
    );
  }
});

t.test("recursion through two functions folds", async (t) => {
  const text = `let rec even n = if n = 0 then assert false else 1 + odd (n - 1)
    and odd n = 1 + even (n - 1)
    ;; 1 + even 3000`;
  t.same(await callsOf(text), [
    [2, 1500],
    [1, 1500],
    [3, 1],
  ]);
});

t.test("a deadlock's report does not take `Thread.join` for a lock", async (t) => {
  const cwd = scratch(t, {
    "held.ml": `let m = Mutex.create ()
      let t = Mutex.lock m; Thread.create (fun () -> Mutex.lock m) ()
      let () = Thread.join t`,
    "itself.ml": `let me = ref None
      let rec join () = match !me with Some t -> Thread.join t | None -> Thread.yield (); join ()
      let () = me := Some (Thread.create join ()); join ()`,
  });
  const held = await aneris(["run", "held.ml"], { cwd });
  t.match(
    held.stderr,
    /waits for a lock.*\n --> held.ml:2:[^]*main thread, waits in `Thread.join`/,
  );
  const itself = await aneris(["run", "itself.ml"], { cwd });
  t.match(itself.stderr, /deadlock: this thread waits for another to end/);
  t.notMatch(held.stderr + itself.stderr, /holds that lock itself/);
});

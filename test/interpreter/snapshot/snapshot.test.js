import fc from "fast-check";
import t from "tap";
import { hashSnapshot } from "../../../dist/interpreter/snapshot/hash.js";
import { restoreNode } from "../../../dist/interpreter/snapshot/restore.js";
import { snapshotNode } from "../../../dist/interpreter/snapshot/snapshot.js";
import { execute } from "../../support/engine.js";
import { programs } from "../../support/generate.js";
import { SOCKETS } from "../../support/udp.js";

const hashOf = ({ program }, node) => hashSnapshot(snapshotNode(program, node));

/** The hash of a node that blocks while it holds what `build` made in the way `--param way` says. */
function hashWhenBuilt(build, way) {
  const source = `let way () = param "way" 0
    let hold v = let l = newlock () in acquire l; acquire l; v;; hold (${build})`;
  const { machine, status } = execute(source, { machine: { parameters: new Map([["way", way]]) } });
  t.equal(status, "blocked");
  return hashOf(machine, machine.root);
}

t.test("garbage, sharing and the order of allocation do not change a hash", async (t) => {
  for (const build of [
    "if way () = 0 then (ref 9; ref 1) else ref 1",
    "let l () = [way () * 0; 2] in if way () = 0 then (let x = l () in (x, x)) else (l (), l ())",
    "let a = ref 1 in let b = ref 1 in if way () = 0 then (a, b) else (b, a)",
    "(fun unused y -> y) (way ())",
    "(if way () = 0 then fork { () }); sleep 1; fork { acquire (let l = newlock () in acquire l; l) }; sleep 1",
  ]) {
    t.equal(hashWhenBuilt(build, "0"), hashWhenBuilt(build, "1"), build);
  }
});

t.test("whatever a program can observe does change it", async (t) => {
  for (const build of [
    "ref (way ())",
    "let a = ref 1 in (a, if way () = 0 then a else ref 1)",
    'if way () = 0 then 1 else "1"',
    "if way () = 0 then (1, (2, 3)) else (1, 2, 3)",
    "if way () = 0 then { a = 1 } else { b = 1 }",
    "let n = way () in fun () -> n",
    "let l = newlock () in (if way () = 0 then acquire l); l",
  ]) {
    t.not(hashWhenBuilt(build, "0"), hashWhenBuilt(build, "1"), build);
  }
});

t.test("at every suspension of a random program, a restored copy has the same hash", async (t) => {
  let copies = 0;
  const observe = (machine, { node }) => {
    const copy = restoreNode(machine.program, snapshotNode(machine.program, node));
    if (hashOf(machine, copy) !== hashOf(machine, node)) throw new Error("the hashes differ");
    copies++;
  };
  const run = ({ source }) => void execute(source, { preempt: true, observe, maxSlices: 200 });
  fc.assert(fc.property(programs({ size: 4 }), run), { seed: 1, numRuns: 60 });
  t.ok(copies > 300, `${copies} copies`);
});

t.test("sockets, buffers, timers, monitors and cyclic heaps go on from a copy", async (t) => {
  const source = `${SOCKETS}
    let outside = ref 0 ;;
    start "a" { echo (bound 80) };
    let alias = outside in
    start "b" {
      let s = bound 80 and m = new_monitor () and knot = ref 0 in
      knot <- (1, knot);
      fork { monitor_acquire m; monitor_wait m; print (receivefrom s); monitor_release m };
      sendto s "x" ("a", 80); sendto s "y" ("a", 80); sleep 10;
      monitor_signal m; sleep 10; print (receivefrom s);
      settimeout s 1 0; print (receivefrom s); print (snd !knot = knot, alias = outside)
    };
    wait_for "b"`;
  const stdout = 'Some ("x", ("a", 80))\nSome ("y", ("a", 80))\nNone\n(true, true)\n';
  t.match(execute(source, { preempt: true, copy: true }), { status: "complete", stdout });
});

t.test("a snapshot is not changed by the node running on", async (t) => {
  const taken = [];
  const observe = (machine, { node }) => {
    const snapshot = snapshotNode(machine.program, node);
    taken.push([snapshot, hashSnapshot(snapshot)]);
  };
  execute("let r = ref 0 in for n = 1 to 5 do r <- !r + n done", { preempt: true, observe });
  t.ok(new Set(taken.map(([, hash]) => hash)).size > 10);
  t.same(
    taken.filter(([snapshot, hash]) => hashSnapshot(snapshot) !== hash),
    [],
  );
});

t.test("deep data and deep stacks are copied without recursion", async (t) => {
  const source = "let rec up n = if n = 0 then [] else n :: up (n - 1);; List.length (up 40000)";
  t.equal(execute(source, { copy: true }).shown, "40000");
});

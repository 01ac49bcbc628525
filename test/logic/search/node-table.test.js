import fc from "fast-check";
import t from "tap";
import { NodeTable } from "../../../dist/logic/search/storage/node-table.js";
import { compile } from "../../../dist/interpreter/compiler/compile.js";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { execute } from "../../support/engine.js";
import { programs } from "../../support/generate.js";
import { SOCKETS } from "../../support/udp.js";

/** The numbers of a node that blocks while it holds what `build` made, with `way ()` 0 and 1. */
function numbersWhenBuilt(build) {
  const program = compile(
    loadText(`let way () = param "way" 0
    let hold v = let l = newlock () in acquire l; acquire l; v;; hold (${build})`),
  );
  const table = new NodeTable(program);
  return ["0", "1"].map((way) => {
    const { machine, status } = execute(program, {
      machine: { parameters: new Map([["way", way]]) },
    });
    t.equal(status, "blocked");
    return table.save(machine.root);
  });
}

t.test("garbage, sharing and the order of allocation do not change a node's number", async (t) => {
  for (const build of [
    "if way () = 0 then (ref 9; ref 1) else ref 1",
    "let l () = [way () * 0; 2] in if way () = 0 then (let x = l () in (x, x)) else (l (), l ())",
    "let a = ref 1 in let b = ref 1 in if way () = 0 then (a, b) else (b, a)",
    "(fun unused y -> y) (way ())",
    "(if way () = 0 then fork { () }); sleep 1; fork { acquire (let l = newlock () in acquire l; l) }; sleep 1",
  ]) {
    t.equal(...numbersWhenBuilt(build), build);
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
    t.not(...numbersWhenBuilt(build), build);
  }
});

t.test("at every suspension of a random program, a loaded copy has the same number", async (t) => {
  let copies = 0;
  const tables = new WeakMap();
  const observe = ({ program }, { node }) => {
    if (!tables.has(program)) tables.set(program, new NodeTable(program));
    const table = tables.get(program);
    const image = table.image(table.save(node));
    table.load(image);
    if (table.save(image.roots.node) !== image.id) throw new Error("the numbers differ");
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
  t.match(execute(source, { preempt: true, copy: "checkpoint" }), { status: "complete", stdout });
});

t.test("deep data and deep stacks are copied without recursion", async (t) => {
  const source = "let rec up n = if n = 0 then [] else n :: up (n - 1);; List.length (up 40000)";
  for (const copy of ["checkpoint", "search"]) t.equal(execute(source, { copy }).shown, "40000");
});

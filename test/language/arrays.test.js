/** Arrays under each command: contracts, the search, recovery and remote calls all know them. */
import t from "tap";
import { testProgram } from "../../dist/lib/index.js";
import { FrameNames } from "../../dist/net/recovery/frame-names.js";
import { StateWriter } from "../../dist/net/recovery/state-writer.js";
import { CodeTable } from "../../dist/net/remote/codec/code-table.js";
import { execute } from "../support/engine.js";
import { printedLines, searched, simulated } from "../support/verdicts.js";

async function expectBoth(t, text, verdict) {
  t.match(await searched({ text }), verdict, "check");
  t.match(await simulated({ text }, { runs: 200 }), verdict, "test");
}

t.test("bad operands are stuck, and say why", async (t) => {
  for (const [source, message] of [
    ["[| 1 |].(1)", "index 1 is outside an array of length 1"],
    ["[| 1 |].(-1) <- 0", "index -1 is outside"],
    ['[| 1 |].("0")', "needs an integer"],
    ["(ref 1).(0)", "needs an array, but got a reference"],
    ["![| 1 |]", "needs a reference, but got an array"],
    ["Array.make (-1) 0", "negative length"],
    ["Array.make (1 << 40) 0", "longer than the limit"],
    ['let a = [| 1 |] ;; start "n" { Array.length a; a.(0) }', "this array belongs to node system"],
  ]) {
    t.match(execute(source).error?.message, message, source);
  }
});

t.test("a race on an item is found, and a lock mends it", async (t) => {
  const program = (guard) => `let a = [| 0; 0 |] and l = newlock () and done_ = newlock ()
    let bump () = ${guard("a.(1) <- a.(1) + 1")} ;;
    acquire done_; fork { bump (); release done_ }; bump (); acquire done_; assert (a.(1) = 2)`;
  await expectBoth(
    t,
    program((body) => body),
    "assertion failed",
  );
  await expectBoth(
    t,
    program((body) => `acquire l; ${body}; release l`),
    /^ok$/,
  );
});

t.test("an invariant sees each write to an array that it has read", async (t) => {
  const program = (bound) => `
    invariant "small" (fun _ -> match peek "n" "a" with Some a => a.(1) < ${bound} | None => true end);
    start "n" { let a = [| 0; 0 |] in ref_lbl "a" a; a.(1) <- 5; a.(1) <- 0 }`;
  await expectBoth(t, program(5), /^invariant/);
  await expectBoth(t, program(6), /^ok$/);
  await expectBoth(t, 'let a = [| 0 |] ;; invariant "w" (fun _ -> a.(0) <- 1; true)', "writes to");
});

t.test("a remote call passes a handle, which knows its length", async (t) => {
  const text = `start "b" { () };
    start "a" { let a = [| 1; 2; 3 |] in
      let n = (Array.length a + ((a.(0) <- 7; a.(2)) @ "a")) @ "b" in
      assert (n = 6 && a.(0) = 7); print n };
    wait_for "a"`;
  t.same(await printedLines({ text }), ["6"]);
  await expectBoth(t, text, /^ok$/);
});

t.test("a node that recovers from its checkpoint has its array", async (t) => {
  const text = `start "n" { let s = socket () and a = Array.make 100 0 in socketbind s ("n", 1);
    for i = 0 to 9 do a.(i * 10) <- i; sendto s "x" ("n", 2) done;
    assert (Array.fold_left ( + ) 0 a = 45) }`;
  const options = { seed: 1, runs: 50, jobs: 1, faults: { crash: 0.3 }, recovery: "checkpoint" };
  t.equal((await testProgram({ text }, options)).verdict, "ok");
});

t.test("a commit costs what changed in an array, not its length", async (t) => {
  const { machine } = execute("let a = Array.init 100000 (fun i -> i)");
  const codes = new CodeTable(machine.program);
  const writer = new StateWriter(machine, codes, new FrameNames(codes));
  t.ok(writer.commit([machine.root]).length > 100_000);
  const array = machine.root.globals.at(-1);
  array.items[54321] = 0;
  writer.use(array);
  t.ok(writer.commit([machine.root]).length < 1000);
});

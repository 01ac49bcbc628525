/** Which reference a `peek` means, where no `ref_lbl` has the name. */
import t from "tap";
import { checkProgram } from "../../../dist/lib/index.js";
import { scratch } from "../../support/command.js";

const MODULES = {
  "store.ml": `let total = ref 1
module Inner = struct let total = ref 2 end
let run () = let total = ref 3 in ignore !total`,
  "worker.ml": "let run () = let total = ref 4 in ignore !total",
};

function watching(include, name, test) {
  const text = `invariant "i" (fun () -> match peek "a" "${name}" with Some n => ${test} | None => true end);
    start "a" { Store.run (); Worker.run () }`;
  return checkProgram({ text }, { include });
}

t.test("a qualified name means the module's own reference, or else one inside it", async (t) => {
  const include = [scratch(t, MODULES)];
  for (const [name, value] of [
    ["Store.total", 1],
    ["Store.Inner.total", 2],
    ["Inner.total", 2],
    ["Worker.total", 4],
  ]) {
    const { verdict, warnings } = await watching(include, name, `n = ${value}`);
    t.same([verdict, warnings], ["ok", []], `${name} is always ${value}`);
  }
});

t.test("a name that fits several references gets a warning", async (t) => {
  const { warnings } = await watching([scratch(t, MODULES)], "total", "true");
  t.match(warnings, [/`peek "a" "total"` could mean several references/]);
  const warningsOf = async (body) => {
    const text = `invariant "i" (fun () -> peek "a" "n" <> Some 1);
      let make () = let n = ref 0 in n in start "a" { ${body} }`;
    return (await checkProgram({ text })).warnings;
  };
  t.match(
    await warningsOf("make (); make ()"),
    [/several references/],
    "also if one place makes them",
  );
  t.same(await warningsOf("make ()"), []);
});

/** What a story and a broken invariant must not leave out. */
import t from "tap";
import { testProgram } from "../../../dist/lib/index.js";

const failing = (text, options) =>
  testProgram({ text }, { seed: 1, runs: 1, faults: false, ...options });
const SELF = `let s = socket () in socketbind s (makeaddress (self ()) 1);
  let send _ = sendto s "x" (makeaddress (self ()) 1) in`;

t.test("a long story has the last writes before the failure, and folds its resends", async (t) => {
  const { story } = await failing(`${SELF} let expected = ref 3 in
    for _ = 1 to 100 do send (); receivefrom s done; expected := 0; send (); assert (!expected = 3)`);
  t.match(story.join("\n"), /sets expected to 0 \(line 3\)\n.*sends/);
  t.equal(
    story.filter((line) => line.includes("sends")).length,
    1 + 4,
    "the last, and four of the loop's",
  );
});

t.test("a story counts the faults that it has no room for", async (t) => {
  const { story, shrunk } = await failing(
    `${SELF} for _ = 1 to 40 do send () done; settimeout s 1 0; assert (receivefrom s <> None)`,
    // All 40 are needed, so shrinking would only use up its budget.
    { faults: { drop: 1 }, timeoutMs: 500 },
  );
  const told = story.filter((line) => line.startsWith("!")).length;
  t.match(story[1], `among them ${shrunk.faults - told} faults`);
});

t.test("an invariant shows the items of an array, and every field of a long record", async (t) => {
  const array = await failing(
    `let a = ref_lbl "a" [| 0; 0 |] in invariant "zero" (fun _ -> (!a).(1) = 0); (!a).(1) <- 7`,
  );
  t.match(array.failure.diagnostic.notes.at(-1).message, "= [|0; 7|]");
  t.match(array.story.join("\n"), "sets a to [|0; 7|]");
  const record = await failing(
    `let s = ref_lbl "s" { log = List.init 99 i2s; term = 2 } in invariant "one" (fun _ -> !s.term = 1)`,
  );
  t.match(record.failure.diagnostic.notes.at(-1).message, "term = 2");
});

import t from "tap";
import { loadText } from "../../../dist/lib/files/load-program.js";

const warningsOf = (text) => loadText(`let f a b = print a;; ${text}`).warnings;

t.test("an incomplete call is noticed wherever its value is dropped", async (t) => {
  for (const text of [
    "f 1; 2",
    "List.iter print; 2",
    "if true then f 1; 2",
    "(match 1 with 0 -> () | _ -> print 1; f 1 end); 2",
    "fork { f 1 }",
    'start "a" { f 1 }',
    "while false do f 1 done",
    "for n = 1 to 2 do f n done",
  ]) {
    t.match(warningsOf(text).join("\n"), /^<text>:1:\d+: .* takes 2 arguments, but gets 1$/, text);
  }
  t.equal(warningsOf("f 1;".repeat(11) + "2").length, 10);
});

t.test("one that is kept, complete or shadowed is not", async (t) => {
  for (const text of [
    "f 1",
    "let g = f 1 in g 2; 3",
    "f 1 2; 3",
    "2 |> f 1; 3",
    "let f = print in f 1; 2",
    "let _ = f 1 in 2",
  ]) {
    t.same(warningsOf(text), [], text);
  }
});

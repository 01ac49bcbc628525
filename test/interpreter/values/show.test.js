import t from "tap";
import { preview, show } from "../../../dist/interpreter/values/show.js";
import { Inr, listOf, Pair } from "../../../dist/interpreter/values/value.js";
import { resultOf } from "../../support/engine.js";

t.test("a value is shown as the source that makes it", async (t) => {
  for (const source of [
    "(1, 2, 3)",
    "(1, (2, 3))",
    "[(1, 2); (3, 4)]",
    "[[1]; None]",
    "Some (-1)",
    "Some (Some (1, 2))",
    "Some (1, Some (2, 3))",
    "Some (1, 2, 3)",
    "Some [1]",
    "inl (inl 1)",
    "{ a = Stop; b = Go (1, 2, 3, 4) }",
    "Go (Go (1, (2, 3)))",
    "Go ()",
    '"é\\n\\"\\\\\\000"',
    '"\\255\\195\\169"',
    "-1180591620717411303424",
  ]) {
    t.equal(resultOf(source), source);
  }
  t.equal(resultOf("(fst, ref 1, socket (), newlock ())"), "(<fun>, <ref>, <socket>, <lock>)");
});

t.test("depth is bounded by memory in every direction", async (t) => {
  const depth = 200_000;
  const nested = (wrap) => Array.from({ length: depth }).reduce(wrap, 0);
  t.equal(show(nested((inner) => new Pair(inner, 0))).length, 3 * depth + 3);
  t.equal(show(nested((inner) => new Pair(0, inner))).length, 5 * depth + 1);
  t.equal(show(nested((inner) => new Inr(inner))).length, 7 * depth - 1);
});

t.test("a preview is short, even of a value that is exponentially long", async (t) => {
  const shared = Array.from({ length: 100 }).reduce((half) => listOf([half, half]), 0);
  t.match(preview(shared), /^\[{100}0; 0\]; .{1,20}\.\.\.$/);
  t.equal(preview("\xc3\xa9".repeat(200)), `"${"é".repeat(60)}...`);
});

import t from "tap";
import { loadText } from "../../../dist/lib/files/load-program.js";

const all = (terms) => terms.map(show).join(" ");

function showStep(step) {
  if (step.kind === "let") return `${show(step.pattern)}=${show(step.value)}`;
  return step.functions.map((f) => `rec ${f.variable.name}=${show(f.lambda)}`).join(" ");
}

const SHOW = {
  literal: ({ value }) => (value === null ? "()" : String(value)),
  variable: ({ variable }) => variable.name,
  any: () => "_",
  bind: ({ variable }) => variable.name,
  pair: ({ first, second }) => `<${show(first)} ${show(second)}>`,
  lambda: ({ parameters, body }) => `[${parameters.map((p) => p.name).join(" ")}. ${show(body)}]`,
  apply: ({ callee, operands }) => `(call ${show(callee)} ${all(operands)})`,
  primitive: ({ name, operands }) => `(${name} ${all(operands)})`,
  block: ({ steps, result }) => `{${steps.map(showStep).join("; ")}; ${show(result)}}`,
  if: ({ test, yes, no }) => `(if ${all([test, yes, no])})`,
  list: ({ items, tail }) => `(list ${all(items)} . ${show(tail)})`,
  record: ({ fields }) => `{${fields.map((f) => `${f.name}:${show(f.value)}`).join(" ")}}`,
};

const show = (term) => SHOW[term.kind](term);

function desugars(notation, prelude, cases) {
  const hostArities = new Map([["lookup", 2]]);
  for (const [text, expected] of cases) {
    t.equal(show(loadText(prelude + text, { notation, hostArities }).body.result), expected, text);
  }
}

desugars("anr", "let f = 0 let a = 0 let b = 0 ;; ", [
  ["fun x y -> fun z -> λw. x", "[x y z w. x]"],
  ["fun (x, y) z -> x", "[argument z. {<x y>=argument; x}]"],
  ["(f a) b", "(call f a b)"],
  ["a && b || f", "(if (if a b false) true f)"],
  ["None, Some a, InjL a", "(pair (pair (inl ()) (inr a)) (inl a))"],
  ["Some", "[x1. (inr x1)]"],
  ["substring a", "(call [x1 x2 x3. (substring x1 x2 x3)] a)"],
  ["fst a b", "(call (fst a) b)"],
  ["1 :: 2 | 3 ^ 4 & 5 << 6 + 7 :: []", "(list 1 (| 2 (^ 3 (& 4 (<< 5 (+ 6 7))))) . (inl ()))"],
  ["a ++ b ++ f = a", "(= (++ a (++ b f)) a)"],
  ["a<-!b-1", "(<- a (- (! b) 1))"],
  ["-0, - f a, ~ f a", "(pair (pair 0 (negate (call f a))) (~ (call f a)))"],
  ["start a { f b }", "(start a [_. (call f b)])"],
  ["start a { a = b }", "(start a [_. (= a b)])"],
  ["start a (f b)", "(start a [_. (call f b)])"],
  ["start", "[x1 x2. (start x1 x2)]"],
  [
    "let start = f in start a { a = b; f = a || b }",
    "{start=f; (call start a {a:b f:(if a true b)})}",
  ],
  ["rec _ x = x", "[x. x]"],
  ["rec g(x) = g", "{rec g=[x. g]; g}"],
  ["a |> f b", "(call f b a)"],
  ["lookup a b", "(lookup a b)"],
  ["let lookup = a in lookup", "{lookup=a; lookup}"],
  ["f a @ b + 1", "(+ (@ b [_. (call f a)]) 1)"],
  ['let g@"n" x y = x in g', "{g=[x y. (@ n [_. x])]; g}"],
  ["let rec g@a x = g x in g", "{rec g=[x. (@ a [_. (call g x)])]; g}"],
]);

desugars("ml", "open Ast let f = 0 let a = 0 ;; ", [
  ["fork (f 1) (a 2)", "(fork [_. (call f 1 (call a 2))])"],
  ["fork", "[x1 x2. (fork [_. (call x1 x2)])]"],
  ["sendTo a a (strlen a)", "(sendto a a (len a))"],
  ["a := !a", "(<- a (! a))"],
  ["fun () -> a ^ a", "[_. (++ a a)]"],
  ["lookup a a", "(lookup a a)"],
  ["0.25", "250000"],
]);

t.test("spans cover the whole application, brackets included", async (t) => {
  const text = 'print 1; (len "a") + (2); ()';
  const { start, end } = loadText(text).body.result.steps[1].value.span;
  t.equal(text.slice(start, end), '(len "a") + (2)');
});

t.test("only a program that mentions the primitive `start` is a system", async (t) => {
  t.ok(loadText("let go = start").isSystem);
  t.notOk(loadText("let start x = x ;; start 1").isSystem);
});

t.test("only top-level definitions are global", async (t) => {
  const { steps, result } = loadText("let a = 1 ;; let b = 2 in b").body;
  t.same(
    [steps[0], result.steps[0]].map((step) => step.pattern.variable.global),
    [true, false],
  );
});

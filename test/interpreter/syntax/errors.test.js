import t from "tap";
import { renderDiagnostic } from "../../../dist/interpreter/diagnostics/render.js";
import { loadText } from "../../../dist/lib/files/load-program.js";

/** Each case is a program with `‸` where the error must point, and what it must say. */
function refuses(notation, cases) {
  for (const [marked, expected] of cases) {
    const text = marked.replace("‸", "");
    const error = t.throws(() => loadText(text, { notation }), { name: "AnerisError" }, marked);
    t.equal(error.diagnostic.span.start, marked.indexOf("‸"), "points at the cause");
    t.match(renderDiagnostic(error.diagnostic), expected);
  }
}

refuses("anr", [
  ["‸match 1 with _ => 2", /this `match` has no `end`.*every `match` closes with `end`/s],
  ["let f x = ‸match x with _ => 2\nlet g = 1", /has no `end`.*before `let`/s],
  ["(‸match 1 with _ => 2)", /has no `end`/],
  ["let f x = ‸let y = 1\nlet g = 2", /this `let` has no `in`/],
  ["let a = print 1;\n‸let b = 2", /has no `in`.*remove the `;`/s],
  ["‸if true 1 else 2", /this `if` has no `then`/],
  ["if true then print 1; print 2 ‸else 3", /several statements after `then` in parentheses/],
  ["let f x = x + 1\n‸print 2", /put `;;` between/],
  ["let rec f x = f x\n‸f 2", /more arguments for the line before.*put `;;`/s],
  ['let a = len "a"\n‸start "b" { print a }', /put `;;` between/],
  ["let f x = x\nlet a = f 1\n‸List.iter f []", /put `;;` between/],
  ["let a = Some 1\n‸print a", /put `;;` between/],
  ["let a = ref 0\n‸fork { a <- 1 }", /put `;;` between/],
  ["let f x = len x\n(‸f 2)", /continues the definition above.*put `;;`/s],
  ["let x = 1\n‸if true then 2", /add `;;` before it/],
  ["print 1 ‸match 1 with _ => 2 end", /add `;` before it/],
  ['"a" ‸^ "b"', /exclusive or.*`\+\+`/s],
  ["1 ‸== 2", /equality is `=`/],
  ["1 ‸!= 2", /inequality is `<>`/],
  ["let counter = 1 in ‸countre", /error\[name\].*did you mean `counter`/s],
  ["‸recievefrom 1", /did you mean `receivefrom`/],
  ["‸succ 1", /write `Stdlib\.succ`, or add `open Stdlib`/],
  ["‸fold_left", /write `List\.fold_left`/],
  ["‸string_of_int 1", /`i2s` gives/],
  ["‸socketBind 1", /did you mean `socketbind`/],
  ["let loop n = ‸loop n", /write `let rec loop`/],
  ["(let a = 1 in a) + ‸a", /does not reach this far/],
  ["let x = 1; ‸x", /is an `in` or `;;` missing/],
  ["{ a = fun x -> x; ‸b = 2 }", /put the `fun` before it in brackets/],
  ["match 1 with 1 => len\n  2 ‸=> 3 end", /start it with `\|`/],
  ["‸begin match 1 with _ => 1 end", /a `match` needs its own/],
  ["‸(function 1 => 2 end)", /or remove the `end`/],
  ["‸fork (print 1)", /with braces/],
  ["‸__write 1 2", /is not defined/],
  ["1 ‸(* a (* b *) c", /comment is never closed.*comments nest/s],
  ["‸(*) 1 2", /write `\( \* \)`/],
  ['print ‸"abc', /string is never closed/],
  ['print "a;\nprint "b‸"', /this earlier string spans lines/],
  ["print ‸(1 + 2", /this `\(` is never closed/],
  ["‸[1; 2", /this `\[` is never closed/],
  ["‸{ a = 1;", /this `\{` is never closed/],
  ["‸(1]", /never closed.*before `\]`/s],
  ["1‸)", /closes nothing/],
  ["let x =‸\n\n", /1 \| let x =\n/],
  ["1 +‸", /expected an expression, but found the end of the file/],
  ["let rec ‸x = 1", /can only define functions/],
  ["{ a = 1; ‸a = 2 }", /field `a` is given twice/],
  ["fun { a; ‸a = b } -> 1", /field `a` is given twice/],
  ["let (a, ‸a) = 1", /bound twice/],
  ["let rec f x = 1 and ‸f y = 2", /bound twice/],
  ["match 1 with Some a | ‸None => 1 end", /both sides/],
  ["‸Prepare 1 2", /`Prepare \(a, b\)`/],
  ["‸None 1", /takes no argument/],
  ["let ‸end = 1", /`end` is a reserved word/],
  ["let Double x ‸y = 1", /starts with a small letter/],
  ["sleep ‸0.5", /no floating-point/],
  ["‸12abc", /is not a number/],
  ['"‸\\300"', /is not a byte/],
  ['"‸\\u{d800}"', /not a Unicode character/],
  ["print ‸'a'", /double quotes/],
  ["print ‸“a”", /straight double quotes/],
  ["‸# note", /comments are written/],
  ["‸// note", /comments are/],
  ["open ‸Nowhere", /error\[module\].*nowhere\.anr or nowhere\.ml/s],
  ["‸Pritnf.printf", /did you mean `Printf`/],
  ["‸Printf.prnitf", /printf\.anr\) has no `prnitf`.*did you mean `printf`/s],
]);

t.test("an unindented line may continue a call", async (t) => {
  for (const text of [
    "let add a b = a + b\nlet twice n = add\nn n",
    "let send s body peer = sendto s\nbody peer",
    "List.iter\nprint [1]",
    "let apply f x = f\nx x",
  ]) {
    t.doesNotThrow(() => loadText(text), text);
  }
});

refuses("ml", [
  ["let s = ‸udp_socket ()", /add `open Ast`/],
  ["let x = ‸unSOME None", /add `open Network_util_code`/],
  ["let () = ‸print_endlin 1", /did you mean `print_endline`/],
  ['(* 5‸" *)', /quotes must come in pairs/],
  ["let x = 1 ‸[@attribute", /attribute is never closed/],
  ["let x = ‸{|text", /quoted string is never closed/],
  ["let t = ‸Hashtbl.create 1", /only part of OCaml's library/],
  ["let x = ‸'ab'", /not a character/],
  ["let f r = r ‸<- 1", /write `:=`/],
  ["let x = ‸try 1 with _ -> 2", /exceptions are not part/],
  ["‸exception Stop", /exceptions are not part/],
  ["let x = ‸raise Not_found", /exceptions are not part/],
  ["let x = match 1 with ‸exception E -> 1", /exceptions are not part/],
  ["module M = ‸Map.Make (String)", /functors are not part/],
  ["module ‸F (X : S) = struct end", /functors are not part/],
  ["module F = ‸functor (X : S) -> X", /functors are not part/],
  ["module ‸rec A : S = B", /recursive modules/],
  ["let m = (‸module M : S)", /first-class modules/],
  ["let o = ‸object end", /objects and classes/],
  ["let f o = o‸#m", /objects and classes/],
  ["let f ‸~x = x", /labelled and optional/],
  ["let y = max ‸~x:1", /labelled and optional/],
  ["let y = ‸`A", /polymorphic variants/],
  ["let y = ‸lazy 1", /lazy values/],
  ['‸external f : int = "f"', /external declarations/],
  ["let‸%test _ = 1", /extension nodes/],
  ["let f = let‸* x = 1 in x", /binding operators/],
  ["let ( ‸let* ) x f = f x", /binding operators/],
  ['‸#use "a.ml"', /directives are not part/],
  ["let f r = ‸r.count <- 1", /mutable record fields.*keep a `ref`/s],
  ["let f = function ‸[| a |] -> a", /array patterns/],
]);

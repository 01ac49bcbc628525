import fc from "fast-check";
import t from "tap";
import { execute, resultOf } from "../../support/engine.js";

const lines = (count, line, separator = "\n") =>
  Array.from({ length: count }, (_, index) => line(index)).join(separator);

const generated = (source) => execute(source).machine.program.javascript;

t.test("a self tail call is a loop, and a known call is direct", async (t) => {
  const code = generated(
    "let rec count n total = if n = 0 then total else count (n - 1) (total + n);; count 3 0",
  );
  t.match(code, "for(;;){");
  t.notMatch(code, "apply(");
});

t.test(
  "a list that is built in a loop has the frames of the recursion that it replaces",
  async (t) => {
    const source = `
    let rec keep test list = match list with
      | [] -> print "end"; []
      | x :: rest -> if test x then x :: keep test rest else if x = 4 then x :: keep test rest else keep test rest
      end
    let rec count n = if n = 0 then 7 else n :: count (n - 1)
    let local limit = let rec up n = if n > limit then [] else n :: up (n + 1) in up 1
    ;; (keep (fun x -> (if x = 7 then sleep 1); x mod 2 = 1) (local 9), count 2, List.length (local 300000))`;
    const expected = "([1; 3; 4; 5; 7; 9], Some (2, Some (1, 7)), 300000)";
    t.match(generated(source), "last.second=t");
    t.equal(resultOf(source), expected);
    t.equal(
      resultOf(source.replace("300000", "30"), { preempt: true, copy: "checkpoint" }),
      expected.replace("300000", "30"),
    );
  },
);

t.test("a function that recurses twice decides its base cases at the call", async (t) => {
  const fib = "let rec f n = if n < 2 then n else f (n - 1) + f (n - 2);; f ";
  t.match(generated(`${fib}3`), /v(\d)<\(2\)\?v\1:f\d\(/);
  t.equal(resultOf(`${fib}20`), "6765");
  const cases = {
    "if n <= 0 then 1 else if n = 1 then 10 else f (n - 1) + f (n - 2);; f 6": "85",
    "if n > 0 then f (n - 1) + f (n - 2) else n;; f 4": "-3",
    "if not (n > 1) then n else f (n - 1) + f (n - 2);; f 10": "55",
    "if n <> 0 then (f 0, f (n - 1)) else None;; f 2": "(None, (None, None))",
    "if n < 2 then n else f (n - (1 << 60)) + f (0 - n);; f (1 << 60)": "-1152921504606846976",
    "match n with Two (a, b) -> f a + f b | One x -> x | _ -> 0 end;; f (Two (One 3, Two (Z, One 4)))":
      "7",
    "match n with One x when x > 3 -> 0 | One x -> x | (a, b) -> f a + f b end;; f (One 3, One 4)":
      "3",
    "match n with A x | B x -> x | (a, b) -> f a + f b end;; f (A 3, B 4)": "7",
    "match n with x :: r -> f r + x + f [] | [] -> 1 end;; f [10; 20]": "33",
  };
  for (const [body, expected] of Object.entries(cases)) {
    t.equal(resultOf(`let rec f n = ${body}`), expected, body);
  }
  const { error } = execute('let rec f n = if n < 2 then n else f "1" + f 0;; f 2');
  t.match(error.message, /`<` needs an integer/);
});

t.test("a field is read in place if its record is guessed, and searched for if not", async (t) => {
  const source = `let b r = r.b let set r = { r with c = 0; b = 9 } let via { b; c } = b + c;;
    let [first; second] = [{ a = 1; b = 2; c = 3 }; { b = 4; c = 5 }] in
    (b first, b second, set first, set second, via first, via second, first)`;
  const expected =
    "(2, 4, { a = 1; b = 9; c = 0 }, { b = 9; c = 0 }, 5, 9, { a = 1; b = 2; c = 3 })";
  t.match(generated(source), /names===k\d+\?v0\.f\d/);
  t.equal(resultOf(source), expected);
  t.equal(resultOf(source, { preempt: true, copy: "checkpoint" }), expected);
  t.match(execute("let r = { a = 1 } in r.b").error.message, "has no field `b`");
  t.match(execute("let r = { a = 1 } in { r with a = 2; b = 3 }").error.message, "no field `b`");
  t.match(execute("let r = { a = 1 } in (r.a).a").error.message, "is not a record");
  const nested = (inner) => "{ a = ".repeat(60) + inner + " }".repeat(60);
  t.equal(resultOf(`let ${nested("x")} = ${nested(7)} in x`), "7");
});

t.test("the remainder of safe integers is exact", async (t) => {
  const near = (centre) => fc.bigInt(centre - 50n, centre);
  const size = fc.oneof(
    near(2n ** 53n - 1n),
    near(2n ** 31n + 25n),
    near(50n),
    fc.bigInt(0n, 2n ** 53n),
  );
  const int = fc.tuple(size, fc.constantFrom(1n, -1n)).map(([n, sign]) => n * sign);
  const property = fc.property(int, int, (a, b) => {
    return resultOf(`let f a b = a rem b;; f (${a}) (${b})`) === `${b === 0n ? a : a % b}`;
  });
  t.notOk(fc.check(property, { seed: 1, numRuns: 500 }).failed);
});

t.test(
  "in a real run, loops stay in their function and local references are variables",
  async (t) => {
    const source = `let sum n = let total = ref 0 in
    for i = 1 to n do let j = ref 0 in while !j < i do incr j; total <- !total + !j done done; !total;; sum 30`;
    const { program } = execute(source, { optimisation: "full" }).machine;
    t.notMatch(program.javascript.replace(/[^]*?(?=loop0)/, ""), /new Closure|\.reader/);
    t.equal(resultOf(source, { optimisation: "full", preempt: true }), "4960");
    const endless = "let spin () = let n = ref 0 in while true do incr n done;; spin ()";
    t.equal(execute(endless, { optimisation: "full", maxSlices: 3 }).status, "cut");
  },
);

t.test("a reduced product is exact", async (t) => {
  const int = fc.oneof(
    ...[4, 17, 31, 34, 35, 53, 54].map((bits) => fc.bigInt(0n, 2n ** BigInt(bits))),
    fc.bigInt(-(2n ** 40n), 0n),
  );
  const property = fc.property(fc.array(fc.tuple(int, int, int, int), { minLength: 50 }), (all) => {
    const calls = all.map((operands) => `f (${operands.join(") (")})`).join("; ");
    const expected = all.map(
      ([a, b, c, m]) => `(${m ? (a * b + c) % m : a * b + c}, ${(a * b + c) & m})`,
    );
    const source = `let f a b c m = ((a * b + c) rem m, (c + a * b) & m);; [${calls}]`;
    return resultOf(source) === `[${expected.join("; ")}]`;
  });
  t.notOk(fc.check(property, { seed: 1, numRuns: 60 }).failed);
});

t.test("None is one value however it is made", async (t) => {
  const source = `let wrap x = inl x let test v = match v with None -> 1 | inl _ -> 2 end;;
    let r = ref (wrap ()) in sleep 1; (test !r, test (wrap 0))`;
  t.equal(resultOf(source), "(1, 2)");
  t.equal(resultOf(source, { preempt: true, copy: "checkpoint" }), "(1, 2)");
});

t.test("a constant list longer than V8's stack loads", async (t) => {
  t.equal(resultOf(`List.length [${"1;".repeat(150_000)}]`), "150000");
});

t.test("a comparison's result is not checked again", async (t) => {
  t.notMatch(generated("let f x = if x < 1 then 1 else 2;; f 0"), "notBoolean");
  t.match(generated("let f x = if x then 1 else 2;; f true"), "notBoolean");
});

t.test("a program's names never reach generated code, and its strings only as data", async (t) => {
  const source =
    'let process eval = { constructor = eval; __proto__ = "\\"+boom()+\\"\\n`${x}*/" };; process 1';
  t.notMatch(generated(source), /process|eval|\+boom|`/);
  t.equal(resultOf(source), '{ __proto__ = "\\"+boom()+\\"\\n`${x}*/"; constructor = 1 }');
});

t.test("a constructor's payload is the same value however it was put together", async (t) => {
  const source = `
    let wrap x = C x
    let two a b = C (a, b)
    let parts v = (match v with C p -> p end, match v with C (l, r) -> [l; r] end)
    ;;
    (wrap (1, 2, 3) = C (1, 2, 3), two (1, 2) 3 = C (1, 2, 3), two 1 (2, 3) = C (1, 2, 3),
     parts (C (1, 2, 3)), match two (1, 2) 3 with C (a, b, c) -> a + b + c end,
     match C (1, 2) with C (_, _, _) -> 0 | C -> 1 | C _ -> 2 end)`;
  t.equal(resultOf(source), "(true, true, false, (1, 2, 3, [(1, 2); 3]), 6, 2)");
});

t.test("a function with more variables than fit in slots survives suspension", async (t) => {
  const source = `let id x = sleep 0; x;;
    let f x0 = ${lines(300, (n) => `let x${n + 1} = id x${n} + 1 in`)} ${lines(301, (n) => `x${n}`, " + ")};; f 0`;
  t.equal(resultOf(source), "45150");
  t.equal(resultOf(source, { preempt: true, copy: "checkpoint" }), "45150");
});

t.test("20,000 definitions, statements and list items run", async (t) => {
  const count = 20_000;
  t.equal(
    resultOf(`let x0 = rand 1\n${lines(count, (n) => `let x${n + 1} = x${n} + 1`)};; x${count}`),
    "20000",
  );
  t.equal(execute(lines(count, () => 'print ""', ";")).stdout.length, count);
  t.equal(resultOf(`let f x = x;; List.length [${lines(count, (n) => `f ${n}`, ";")}]`), "20000");
});

t.test(
  "a long chain of small functions neither overflows the stack nor escapes preemption",
  async (t) => {
    const chain = (count, body) =>
      `let f0 x = x\n${lines(count, (n) => `let f${n + 1} x = ${body(n)}`)};; f${count} 0`;
    t.equal(resultOf(chain(3000, (n) => `f${n} x + 1`)), "3000");
    t.equal(
      execute(
        chain(60, (n) => `f${n} x + f${n} x`),
        { maxSlices: 5 },
      ).status,
      "cut",
    );
  },
);

t.test(
  "a call of an earlier function has no poll, but a long chain of them has some",
  async (t) => {
    const pollsIn = (count) => {
      const chain = lines(count, (at) => `let f${at + 1} x = f${at} x; x`);
      const source = `let f0 x = sleep x\n${chain};; f${count} 0`;
      const { javascript } = execute(source, { optimisation: "full" }).machine.program;
      return javascript.split("mustStop").length - 1;
    };
    t.equal(pollsIn(3), 0);
    t.ok(pollsIn(200) >= 10);
  },
);

t.test("the deepest nesting that loads also compiles", async (t) => {
  t.equal(
    resultOf(`let f x = ${lines(990, (n) => `if x = ${n} then (sleep 0; ${n}) else`)} 0;; f 900`),
    "900",
  );
  t.equal(resultOf(`${lines(320, () => "(fun x -> 1 +")} x ${lines(320, () => ") 1")}`), "321");
});

t.test("255 parameters are the limit", async (t) => {
  const applied = (count) =>
    `(fun ${lines(count, (n) => `x${n}`, " ")} -> x0) ${lines(count, (n) => n + 7, " ")}`;
  t.equal(resultOf(applied(255)), "7");
  t.throws(() => execute(applied(256)), { kind: "syntax", message: /more than 255 parameters/ });
  t.equal(resultOf(`let id x = x;; id ${"id ".repeat(1000)} 5`), "5");
});

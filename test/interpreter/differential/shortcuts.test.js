/** Each shortcut gives what the library's own code gives, failures included. */
import fc from "fast-check";
import t from "tap";
import { execute } from "../../support/engine.js";

const quoted = (bytes) => `"${bytes.map((byte) => `\\${`${byte}`.padStart(3, "0")}`).join("")}"`;
const textOf = (letters) =>
  fc.array(fc.constantFrom(...Array.from(letters, (each) => each.charCodeAt(0))), {
    maxLength: 18,
  });
const TEXT = fc.oneof(
  textOf("0123456789").map(quoted),
  textOf("-+_0x19").map((bytes) => quoted(bytes.slice(0, 3))),
  textOf("aZ, \xe9\xff\xb5").map(quoted),
  fc.constant('(String.make 300 ",")'),
);
const INT = fc
  .oneof(
    fc.bigInt(-2n, 6n),
    fc.bigInt(2n ** 31n - 3n, 2n ** 31n),
    fc.bigInt(-(2n ** 54n), 2n ** 54n),
  )
  .map((n) => `(${n})`);
const { value: VALUE } = fc.letrec((tie) => {
  const two = (build) => fc.tuple(tie("value"), tie("value")).map(([a, b]) => build(a, b));
  return {
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom("0", "1", '"a"', '"b"', "[]", "Low", "High", "(ref 1)"),
      two((a, b) => `(${a}, ${b})`),
      two((a, b) => `[${a}; ${b}]`),
      two((a, b) => `{ z = ${a}; a = ${b} }`),
    ),
  };
});
const TEXTS = fc.array(TEXT, { maxLength: 3 }).map((all) => `[${all.join("; ")}]`);
const ANY = fc.oneof(INT, INT, VALUE);

const KEYS = [INT, TEXT, fc.oneof(INT, TEXT)];
const keyAndMap = fc.oneof(
  ...KEYS.map((key) =>
    fc.array(key, { minLength: 1, maxLength: 12 }).map((keys) => {
      const bindings = keys.slice(keys.length % 2).map((each, at) => `(${each}, (${at}, 0))`);
      return [keys[0], `(Map.of_list [${bindings.join("; ")}])`];
    }),
  ),
);

const CALLS = {
  "Map.find_opt": [keyAndMap.map((both) => both.join(" "))],
  // `show` would hide the tree's shape.
  "(fun add k m -> Json.encode (add k 7 m)) Treap.add": [keyAndMap.map((both) => both.join(" "))],
  int_of_string: [TEXT],
  int_of_string_opt: [TEXT],
  "String.get": [TEXT, INT],
  "String.sub": [TEXT, INT, INT],
  "String.concat": [TEXT, TEXTS],
  "String.split_on_char": [fc.constantFrom('","', '"0"', '""', '", "'), TEXT],
  "String.uppercase_ascii": [TEXT],
  "String.lowercase_ascii": [TEXT],
  "Treap.priority_of": [fc.oneof(INT, TEXT)],
  '(fun a b -> Printf.sprintf "<%d|%s>" a b)': [INT, fc.oneof(TEXT, TEXT, INT)],
  '(fun a b -> Printf.sprintf "<%05d|%-3i|%x|%04x|%6s|%-2c|%5b>" a a a a b b (a = 1))': [INT, TEXT],
  compare: [ANY, ANY],
  min: [ANY, ANY],
  max: [ANY, ANY],
};

for (const [name, operands] of Object.entries(CALLS)) {
  t.test(name, async (t) => {
    const calls = fc.sample(fc.tuple(...operands), { seed: 1, numRuns: 60 });
    const text = `type level = Low | High type r = { z : int; a : int }
      let cases = [${calls.map((each) => `(fun () -> ${name} ${each.join(" ")})`).join(";\n")}]
      ;; List.nth cases (int_of_string Sys.argv.(0)) ()`;
    const outcomes = (optimisation) => {
      const options = { notation: "ml", optimisation };
      let program = text;
      return calls.map((_, index) => {
        const { shown, error, machine } = execute(program, {
          ...options,
          machine: { argv: [`${index}`] },
        });
        program = machine.program;
        return shown ?? error.message;
      });
    };
    const expected = outcomes("none");
    t.ok(new Set(expected).size > 1);
    t.strictSame(outcomes("full"), expected);
    const { program } = execute(text, { notation: "ml", machine: { argv: ["0"] } }).machine;
    const isTaken = ({ code, shortcut }) => shortcut && name.endsWith(code.name);
    t.ok(program.tables.functions.some(isTaken) || program.javascript.includes('?"\\u003c"+'));
  });
}

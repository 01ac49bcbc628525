import fc from "fast-check";
import t from "tap";
import { execute, resultOf } from "../../support/engine.js";
import { table } from "./table.js";

const literal = (bytes) => `"${[...bytes].map((b) => `\\${String(b).padStart(3, "0")}`).join("")}"`;
const textLiteral = (text) => literal(Buffer.from(text));

t.test("encodings, which decode to the same value", async (t) => {
  for (const [value, json] of [
    ["[-1; 1 << 70; true; false; ()]", "[-1,1180591620717411303424,true,false,null]"],
    ["{ b = []; a = [[1]] }", '{"a":[[1]],"b":[]}'],
    [String.raw`"é\"\\\n\000\255"`, String.raw`"é\"\\\n\u0000\udcff"`],
    ["(1, 2, (3, 4))", '{"$tuple":[1,2,{"$tuple":[3,4]}]}'],
    ["[Some 1; None; inl 1]", '[{"$some":1},[],{"$inl":1}]'],
    ["Some (1, 2)", '{"$some":{"$tuple":[1,2]}}'],
    ["[Stop; Go ()]", '[{"$tag":"Stop"},{"$tag":"Go","$value":null}]'],
  ]) {
    const program = `let v = ${value};; print (Json.encode v); Json.decode (Json.encode v) = Some v`;
    t.match(execute(program), { stdout: `${json}\n`, shown: "true" }, value);
  }
});

table(
  t,
  "Json",
  `open Json let nest n = String.make n "[" ++ String.make n "]"`,
  String.raw`
  decode " {\"b\" : [ 1 , -0 ] ,\r\n\t\"a\" : null } " ==> Some { a = (); b = [1; 0] }
  decode "\"\\ud83d\\uDE00\\u00e9\\u20ac\\/\\b\\f\"" ==> Some "😀é€/\008\012"
  let Some r = decode "{\"$schema\":{},\"__proto__\":1}" in encode r ==> "{\"$schema\":{},\"__proto__\":1}"
  let m = Map.of_list [("a", 1); ("b", 2)] in decode (encode m) = Some m ==> true
  let big = List.init 50000 i2s in decode (encode big) = Some big ==> true
  let Some deep = decode (nest 1000) in encode deep = nest 1000 ==> true
  (decode (nest 1001), decode (String.make 60000 "{\"a\":")) ==> (None, None)
  let Some deep = decode (nest 1000) in encode [deep] ==> fails: deeper than 1000
  encode [len] ==> fails: a function has no JSON form
  encode { r = ref 0 } ==> fails: a reference has no JSON form
  List.map decode ["\"\255\""; "\"\192\128\""; "\"\237\160\128\""; "\"\226\130\""] ==> [None; None; None; None]
`,
);

t.test("what is malformed, or stands for no value, is None", async (t) => {
  const texts = String.raw`- 01 +1 1.5 1e3 tru nul [ [1 [1,] [,] [1]] { {"a"} {"a":} {"a":1,} {a:1}
    {"a":1,"a":2} " "\ "\x" "\u12" "\u12g4" "\ud800" "\ud800\u0041" "\udc00" {"$tuple":[1]}
    {"$tuple":1} {"$tag":1} {"$tag":"low"} {"$tag":""} {"$value":1} {"$some":1,"a":1}`.split(/\s+/);
  texts.push("", " ", "1 2", '"\n"');
  recode(texts).forEach((value, index) => t.equal(value, undefined, JSON.stringify(texts[index])));
});

const sample = (arbitrary) => fc.sample(arbitrary, { seed: 3, numRuns: 300 });

/** Decodes each text and encodes it again; `undefined` where it is refused. */
function recode(texts) {
  const { stdout, error } = execute(`
    let recode text = print (match Json.decode text with Some v => Json.encode v | None => "" end);;
    List.iter recode [${texts.map(textLiteral).join("; ")}]`);
  if (error) throw error;
  return stdout
    .split("\n")
    .slice(0, -1)
    .map((line) => (line ? JSON.parse(line) : undefined));
}

const text = fc.string({ unit: "binary" });
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.maxSafeInteger(), fc.boolean(), fc.constant(null), text),
    fc.array(tie("json"), { maxLength: 4 }),
    fc.dictionary(text, tie("json"), { maxKeys: 4, noNullPrototype: true }),
  ),
}));

t.test("agrees with JavaScript on JSON", async (t) => {
  const values = sample(json);
  const escapeAll = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const texts = values.map((value) => JSON.stringify(value, null, 1));
  t.strictSame(recode(texts), values);
  t.strictSame(recode(texts.map((one) => one.replace(/[\x80-\uffff]/g, escapeAll))), values);
});

t.test("is never stuck on damaged JSON, and accepts only what JavaScript does", async (t) => {
  const damaged = sample(fc.tuple(json, fc.nat(), fc.constantFrom("", ...'"\\{}[],:-0 u'))).map(
    ([value, at, character]) => {
      const characters = [...JSON.stringify(value)];
      return characters.with(at % characters.length, character).join("");
    },
  );
  const accepted = [...recode(damaged).entries()].filter(([, value]) => value !== undefined);
  t.ok(accepted.length > 10 && accepted.length < damaged.length);
  t.same(
    accepted,
    accepted.map(([index]) => [index, JSON.parse(damaged[index])]),
  );
});

t.test("any bytes round trip", async (t) => {
  const strings = sample(fc.uint8Array({ min: 0x70, maxLength: 12 })).map(literal);
  const program = `let v = [${strings.join("; ")}];; Json.decode (Json.encode v) = Some v`;
  t.equal(resultOf(program), "true");
});

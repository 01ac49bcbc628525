import { join } from "node:path";
import t from "tap";
import { bytesFromText } from "../../../dist/interpreter/values/bytes.js";
import { MAX_SCHEMA_BYTES } from "../../../dist/logic/contracts/limits.js";
import { compileSchema } from "../../../dist/logic/contracts/schemas.js";
import { scratch } from "../../support/command.js";
import { PRELUDE, run } from "./harness.js";

const checkOf = (schema) => compileSchema({ name: "s", schema });

t.test("each draft is read by its own rules", (t) => {
  const strings = [{ type: "string" }];
  for (const schema of [
    { $schema: "http://json-schema.org/draft-07/schema#", items: strings },
    { $schema: "https://json-schema.org/draft-07/schema", items: strings },
    {
      $schema: "https://json-schema.org/draft/2019-09/schema",
      items: strings,
      unevaluatedItems: false,
    },
    { $schema: "https://json-schema.org/draft/2020-12/schema", prefixItems: strings },
    { prefixItems: strings },
    { items: { type: "string", format: "no-such-format", "x-note": 1 } },
  ]) {
    const check = checkOf(schema);
    t.same([check('["x"]'), check("[1]")], [undefined, "/0 must be string (type), in s"]);
  }
  t.end();
});

t.test("no body makes it fail", (t) => {
  const check = checkOf({ items: { $ref: "#" }, required: ["toString"] });
  for (const body of ["", "{", '"\xff"', "\0"]) t.equal(check(body), "the body is not JSON");
  t.match(check("{}"), /required property 'toString'/);
  t.match(check("[".repeat(32_000) + "]".repeat(32_000)) ?? "fine", /too deeply|fine/);
  t.end();
});

t.test("what other people's schemas contain", (t) => {
  const draft = (n) => ({ $schema: `http://json-schema.org/draft-0${n}/schema#` });
  const text = { type: "string" };
  for (const [schema, good, bad] of [
    [{ multipleOf: 0.01 }, [19.99, 0.07, -4.35, 0, 1e21], [19.991, 1e-9, 0.1 + 0.2]],
    [{ multipleOf: 3 }, [9, 3e30], [10, 1e30, 1.5]],
    [{ pattern: "^\\d+\\-\\d+$" }, ["1-2"], ["12", "1-2\n"]],
    [{ pattern: "^[\\w-.]+\\@{x}\\p{L}$" }, ["a-.@{x}é"], ["a,@{x}é", "a@{x}1"]],
    [{ pattern: "(?i)^é[a-k]$" }, ["ÉK", "éa"], ["ez"]],
    [{ pattern: "^.{1,4096}$" }, ["x".repeat(4096)], ["x".repeat(4097)]],
    [{ pattern: "^((?!ab).)*$" }, ["a".repeat(60_000)], ["aab"]],
    [{ id: "x", properties: { id: { id: "x", ...text } } }, [{ id: "" }], [{ id: 1 }]],
    [{ nullable: true, minimum: 1 }, [null, 1], [0]],
    [{ nullable: true, ...text }, [null, ""], [0]],
    [{ $ref: "#/c/format", c: { format: { nullable: true, maximum: 1 } } }, [1], [2]],
    [{ const: { nullable: true } }, [{ nullable: true }], [{}]],
    [{ not: { enum: [{ a: [1] }, 2] } }, [{ valueOf: 1 }, { a: { 0: 1 } }], [{ a: [1] }, 2]],
    [{ description: null, examples: {}, enum: [1, 1] }, [1], [2]],
    [
      { uniqueItems: true },
      [[1, "1", [1], { a: 1 }]],
      [
        [
          { a: 1, b: 2 },
          { b: 2, a: 1 },
        ],
      ],
    ],
    [{ ...draft(4), minimum: 1, exclusiveMinimum: true }, [2], [1]],
    [
      { ...draft(4), $ref: "#t", maxLength: 0, definitions: { t: { id: "#t", ...text } } },
      ["a"],
      [1],
    ],
    [{ ...draft(3), properties: { a: { type: "any", required: true } } }, [{ a: 1 }], [{}]],
    [{ ...draft(3), extends: { divisibleBy: 2 }, disallow: "string" }, [2], [3, ""]],
  ]) {
    const check = checkOf(schema);
    const refused = [...good, ...bad].filter((value) =>
      check(bytesFromText(JSON.stringify(value))),
    );
    t.strictSame(refused, bad, JSON.stringify(schema));
  }
  t.throws(() => checkOf({ pattern: "\\Aa\\z" }), /the pattern \\Aa\\z is not one of JavaScript's/);
  t.end();
});

t.test("no body holds up a check", (t) => {
  const pattern = "^(\\w+\\s?)*$";
  for (const word of [`${"a".repeat(54)}!`, `${"a".repeat(60_000)}!`]) {
    t.match(checkOf({ pattern })(`"${word}"`), /must match pattern/);
    t.match(checkOf({ propertyNames: { pattern } })(`{"${word}":1}`), /propertyNames/);
    t.equal(checkOf({ patternProperties: { [pattern]: false } })(`{"${word}":1}`), undefined);
  }
  const arrays = JSON.stringify(Array.from({ length: 50_000 }, (_, n) => [n]));
  t.equal(checkOf({ uniqueItems: true })(arrays), undefined);

  const twice = { items: { $ref: "#" } };
  for (const [schema, body] of [
    [{ pattern: `(?=a)${pattern}` }, `"${"a".repeat(54)}!"`],
    [{ allOf: [twice, twice] }, "[".repeat(60) + "]".repeat(60)],
    [{ type: "array", anyOf: [twice, twice] }, `${"[".repeat(60)}1${"]".repeat(60)}`],
  ]) {
    const check = checkOf(schema);
    t.match(check(body), /more than the limit of \d+ steps/);
    t.equal(check("[]"), undefined, "and the next body has its own budget");
  }
  t.end();
});

t.test("files", (t) => {
  const folder = scratch(t, {
    "lib/request.json": '\ufeff{ "properties": { "n": { "$ref": "parts/n.json" } } }\r\n',
    "lib/parts/n.json": '{ "type": "integer" }',
    "lib/hosted.json": '{ "$id": "https://example.invalid/v1/h.json", "$ref": "parts/n.json" }',
    "torn.json": "{",
    "typo.json": '{ "type": "intger" }',
    "list.json": "[]",
    "old.json": '{ "$schema": "http://json-schema.org/draft-01/schema#" }',
    "dangling.json": '{ "$ref": "#/$defs/none" }',
    "remote.json": '{ "$ref": "https://example.invalid/s.json" }',
    "huge.json": `{${" ".repeat(MAX_SCHEMA_BYTES)}}`,
  });
  const name = join(folder, "lib/main.anr");
  const sending = (body) =>
    run(
      `${PRELUDE} let valid = schema "request.json" ;; protocol b (fun m -> m.src = a && valid m);
         talk a (fun s -> sendto s (Json.encode ${body}) b)`,
      { name },
    ).report;
  t.equal(sending("{ n = 1 }"), "");
  t.match(sending("{ n = true }"), /protocol of b:2: \/n must be integer \(type\)/);
  t.equal(run('schema "request.json" { body = "[]" }', { name, contracts: "off" }).shown, "true");
  const hosted = (body) => run(`schema "hosted.json" { body = "${body}" }`, { name }).shown;
  t.same([hosted("1"), hosted("[]")], ["true", "false"]);
  for (const file of ["absent", "torn", "typo", "list", "old", "dangling", "remote", "huge"]) {
    const { error } = run(`schema "../${file}.json"`, { name });
    t.match(error, { kind: /config|usage|environment/, message: `${file}.json` }, file);
  }
  t.end();
});

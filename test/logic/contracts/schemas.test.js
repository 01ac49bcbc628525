import { join } from "node:path";
import t from "tap";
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

t.test("files", (t) => {
  const folder = scratch(t, {
    "lib/request.json": '\ufeff{ "properties": { "n": { "$ref": "parts/n.json" } } }\r\n',
    "lib/parts/n.json": '{ "type": "integer" }',
    "torn.json": "{",
    "typo.json": '{ "type": "intger" }',
    "list.json": "[]",
    "old.json": '{ "$schema": "http://json-schema.org/draft-04/schema#" }',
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
  for (const file of ["absent", "torn", "typo", "list", "old", "dangling", "remote", "huge"]) {
    const { error } = run(`schema "../${file}.json"`, { name });
    t.match(error, { kind: /config|usage|environment/, message: `${file}.json` }, file);
  }
  t.end();
});

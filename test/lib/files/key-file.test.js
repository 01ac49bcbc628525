import { join } from "node:path";
import t from "tap";
import { keyBytes, readKeyFile } from "../../../dist/lib/files/key-file.js";
import { scratch } from "../../support/command.js";

t.test("a key is the same however it is given", (t) => {
  const saved = "\ufeff 0123456789\r\nabcdef\r\n";
  const file = readKeyFile(join(scratch(t, { key: saved }), "key"));
  for (const key of [saved, file, new TextEncoder().encode(saved), Buffer.from(saved, "utf16le")])
    t.equal(keyBytes(key).toString(), "0123456789\nabcdef");
  t.same([...keyBytes(Uint8Array.of(32, 0xff, 10))], [32, 0xff, 10]);
  t.end();
});

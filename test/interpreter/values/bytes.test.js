import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import t from "tap";
import { bytesToExactText } from "../../../dist/interpreter/values/bytes.js";

/** Whole characters, among them U+FFFD and a byte order mark, and pieces of them. */
const PIECES = [
  "a",
  "\xc3\xa9",
  "\xef\xbf\xbd",
  "\xef\xbb\xbf",
  "\xef\xbf",
  "\xbd",
  "\xed\xa0\x80",
];

t.test("bytes have an exact text just when they are UTF-8", async (t) => {
  const agrees = (pieces) => {
    const bytes = pieces.join("");
    const buffer = Buffer.from(bytes, "latin1");
    return bytesToExactText(bytes) === (isUtf8(buffer) ? buffer.toString() : undefined);
  };
  const property = fc.property(fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }), agrees);
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
});

import { join } from "node:path";
import t from "tap";
import { normalizeText, readTextFile } from "../../../dist/lib/files/text-file.js";
import { scratch } from "../../support/command.js";

const read = (t, content, limit) =>
  readTextFile(join(scratch(t, { file: content }), "file"), limit);

t.test("a file reads the same however it was saved", async (t) => {
  const text = "a é\nb\n";
  const utf16 = (content) => Buffer.from(content, "utf16le");
  for (const content of [
    `\ufeff${text}`,
    text.replaceAll("\n", "\r\n"),
    text.replaceAll("\n", "\r"),
    utf16(text),
    utf16(`\ufeff${text}`),
    utf16(text).swap16(),
    utf16(`\ufeff${text}`).swap16(),
  ]) {
    t.equal(read(t, content), text);
  }
});

t.test("a code page is not guessed, and size is bounded", async (t) => {
  t.throws(() => read(t, Buffer.from("a\n\xe9", "latin1")), /line 2: the file is not valid UTF-8/);
  t.throws(() => read(t, Buffer.alloc(2 ** 20 + 1, "a"), 2 ** 20), /limit of 1 MiB/);
});

t.test("line ends are converted wherever a long text is divided", async (t) => {
  for (const lead of ["", "x"]) {
    const lines = 100_000;
    t.ok(normalizeText(lead + "\r\n".repeat(lines)) === lead + "\n".repeat(lines));
  }
});

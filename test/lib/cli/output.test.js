import * as fs from "node:fs";
import { join } from "node:path";
import t from "tap";
import { aneris, scratch } from "../../support/command.js";

t.test("controls beyond ASCII do not reach the terminal", async (t) => {
  const text = String.raw`"é\194\155\226\128\174"`;
  t.has(await aneris(["run", "-e", text]), { stdout: `${text}\n` });
  const trace = join(scratch(t), "\x9b.json");
  const { stdout } = await aneris(["run", "--json", "-e", "1", "--trace", trace]);
  t.notMatch(stdout, /\x9b/);
  t.equal(JSON.parse(stdout).trace, trace);
});

t.test("pages and diagrams", async (t) => {
  const cwd = scratch(t, { other: "kept" });
  const text = `let rec go n = if n > 0 then (print "${"<".repeat(70)}"; go (n - 1)) in go 300`;
  await aneris(["run", "-e", text, "--trace", "t.json"], { cwd });
  const view = (...flags) => aneris(["view", "t.json", ...flags], { cwd });

  fs.symlinkSync("other", join(cwd, "t.html"));
  t.has(await view(), { status: 0 });
  t.ok(fs.lstatSync(join(cwd, "t.html")).isFile(), "a link at the default name is replaced");
  t.equal(fs.readFileSync(join(cwd, "other"), "utf8"), "kept");

  t.match(await view("--format", "mermaid"), { status: 0, stderr: /warning: .* at most 50000/ });
  t.has(await view("--format", "mermaid", "--steps", "..20"), { status: 0, stderr: "" });
});

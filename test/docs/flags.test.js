/** docs/cli.md against what each command's `--help` says. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { aneris, root } from "../support/command.js";

const read = (name) => readFileSync(join(root, "docs", name), "utf8");
const page = read("cli.md");
const commands = page.match(/(?<=^\| \[`aneris )\w+/gm);
const helpOf = async (...words) => (await aneris([...words, "--help"])).stdout;
const helps = await Promise.all(commands.map((command) => helpOf(command)));

t.test("the table of commands is complete", async (t) => {
  t.strictSame(commands, (await helpOf()).match(/(?<=^ {2})(?!help)[a-z]+/gm));
});

t.test("each shared flag belongs to exactly the commands that are listed for it", async (t) => {
  const rows = page.match(/^\| `-.*/gm).map((row) => row.split("|"));
  for (const [, flags, , listed] of rows) {
    for (const flag of flags.match(/(?<=`)(-- args|-[\w-]+)/g)) {
      const pattern =
        flag === "-- args" ? /\[-- args/ : new RegExp(`^ {2}(-\\w, )?${flag}[ ,]`, "m");
      const owners = commands.filter((_, index) => pattern.test(helps[index]));
      t.strictSame(listed.match(/\w+/g).sort(), owners.sort(), flag);
    }
  }
});

t.test("every flag is in the manual", async (t) => {
  const pages = readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md"));
  const documented = new Set(pages.flatMap((name) => read(name).match(/(?<![\w-])--?\w[\w-]*/g)));
  const spellings = helps.flatMap((help) => help.match(/(?<=^ {2})(-\w, )?--[\w-]+/gm));
  t.strictSame(
    spellings.filter((spelling) => !spelling.split(", ").some((flag) => documented.has(flag))),
    [],
  );
});

t.test("a command that runs no program does not ignore the words after --", async (t) => {
  t.match(await aneris(["replay", "a.json", "--", "b"]), { status: 2, stderr: /too many arg/ });
  t.match(await aneris(["view", "--", "-a.json"]), { status: 2, stderr: /cannot read -a\.json/ });
});

/**
 * Runs the fenced blocks of the README and of each page in docs/, in a scratch folder with the
 * examples. `title=NAME` writes a file or, on a `diff`, edits it; `anr` and `ml` must load; `js`
 * must exit with 0; and in `console`, each `$ aneris ...` must print what follows it, where `...`
 * stands for anything. A command that ends in `&` runs on until the page is done.
 */
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import t from "tap";
import { compileProgram } from "../../dist/lib/index.js";
import { bin, launch, root, scratch } from "../support/command.js";

const pages = [
  "README.md",
  "examples/README.md",
  ...readdirSync(join(root, "docs"), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith(".md"));

function workspace(t) {
  const folder = scratch(t, { "package.json": '{ "type": "module" }' });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/aneris"));
  for (const name of ["examples", "schemas", "node_modules/fast-check", "node_modules/tap"]) {
    symlinkSync(join(root, name), join(folder, name));
  }
  return folder;
}

function patternOf(expected) {
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(
    `^${expected
      .trim()
      .split(/\s*\.\.\.\s*/)
      .map(literal)
      .join("[^]*")}$`,
  );
}

async function runTranscript(t, transcript, cwd) {
  // A temporary folder of its own keeps the page's nodes apart from all others.
  const env = { NODE: process.execPath, ANERIS: bin, TMPDIR: cwd };
  for (const step of transcript.split(/^\$ /m).slice(1)) {
    const [, command, background, expected] = /^((?:.*\\\n)*.*?)( &)?\n([^]*)$/.exec(step);
    const invoke = `${background ? "exec" : ""} "$NODE" "$ANERIS" "$@"`;
    const running = launch("sh", ["-c", `aneris() { ${invoke}; }; exec 2>&1; ${command}`], {
      cwd,
      env,
    });
    if (background) t.teardown(() => running.stop());
    await (background ? running.output(patternOf(expected)) : running.done);
    t.match(running.seen.stdout.replace(/ +$/gm, "").trim(), patternOf(expected), command);
  }
}

function applyDiff(text, diff) {
  const side = (sign) =>
    diff
      .split("\n")
      .filter((line) => line[0] === " " || line[0] === sign)
      .map((line) => line.slice(1))
      .join("\n");
  if (!text.includes(side("-"))) throw new Error(`this does not apply:\n${diff}`);
  return text.replace(side("-"), () => side("+"));
}

for (const page of pages) {
  t.test(page, async (t) => {
    const text = readFileSync(join(root, page), "utf8");
    const cwd = workspace(t);
    for (const [, language, title, code] of text.matchAll(
      /^```(\w*)(?: title=(\S+))?\n([^]*?)^```$/gm,
    )) {
      if (title) {
        const path = join(cwd, title);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(
          path,
          language === "diff" ? applyDiff(readFileSync(path, "utf8"), code) : code,
        );
      }
      if (language === "console") await runTranscript(t, code, cwd);
      if (language === "anr" || language === "ml") {
        const source = title ? join(cwd, title) : { text: code, notation: language };
        const include = title ? [join(cwd, "lib")].filter(existsSync) : [cwd];
        t.doesNotThrow(() => compileProgram(source, { include }), code.split("\n")[0]);
      }
      if (language === "js") {
        writeFileSync(join(cwd, "block.js"), code);
        t.has(
          await launch(process.execPath, ["block.js"], { cwd }).done,
          { status: 0 },
          code.split("\n")[0],
        );
      }
    }
    const prose = text.replace(/^```[^]*?^```$|`[^`\n]*`/gm, "");
    const links = [...prose.matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, link]) => link);
    t.same(
      links.filter((link) => !existsSync(join(root, dirname(page), link))),
      [],
      "links resolve",
    );
  });
}

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { CONTRACT_ARITIES, NAMED_PRIMITIVES } from "../../dist/interpreter/core/primitives.js";
import { Lexer } from "../../dist/interpreter/syntax/lexer.js";
import { RESERVED_WORDS } from "../../dist/interpreter/syntax/token.js";
import { root } from "../support/command.js";

const folder = join(root, "editors/vscode");
const read = (name) => JSON.parse(readFileSync(join(folder, name), "utf8"));
const grammar = read("aneris.tmLanguage.json");

function flatten(rule) {
  if (rule.include) return flatten(grammar.repository[rule.include.slice(1)]);
  return rule.match || rule.begin ? [rule] : rule.patterns.flatMap(flatten);
}

const compiled = new Map();

/** What can match directly inside a rule, its end first. */
function patternsIn(outer) {
  if (!compiled.has(outer)) {
    const end = outer.end ? [{ match: outer.end, closes: true }] : [];
    const rules = [...end, ...outer.patterns.flatMap(flatten)];
    compiled.set(
      outer,
      rules.map((rule) => [rule, new RegExp(rule.match ?? rule.begin, "yd")]),
    );
  }
  return compiled.get(outer);
}

function matchAt(outer, line, column) {
  for (const [rule, pattern] of patternsIn(outer)) {
    pattern.lastIndex = column;
    const found = pattern.exec(line);
    if (found) return { rule, found };
  }
  return { rule: {} };
}

/** The innermost scope of each character, found line by line as TextMate does. */
function scopesOf(text) {
  const scopes = [];
  const open = [];
  for (const line of text.split("\n")) {
    const own = [];
    while (own.length < line.length) {
      const outer = open.at(-1);
      const { rule, found } = matchAt(outer ?? grammar, line, own.length);
      own.push(...Array(found?.[0].length ?? 1).fill(rule.name ?? outer?.name ?? ""));
      for (const [group, { name }] of Object.entries(rule.captures ?? {})) {
        if (found.indices[group]) own.fill(name, ...found.indices[group]);
      }
      if (rule.begin) open.push(rule);
      if (rule.closes) open.pop();
    }
    scopes.push(...own, open.at(-1)?.name ?? "");
  }
  return scopes;
}

function wordsOf(scope) {
  const rules = flatten(grammar).filter(({ name }) => name?.startsWith(scope));
  return rules.flatMap(({ match }) => /\(\?:([\w|]+)\)/.exec(match)?.[1].split("|") ?? []).sort();
}

t.test("the manifest names files that exist, and the grammar's scope", async (t) => {
  const { languages, grammars } = read("package.json").contributes;
  t.same(languages[0].extensions, [".anr"]);
  t.same(read(languages[0].configuration).comments.blockComment, ["(*", "*)"]);
  t.ok(existsSync(join(folder, grammars[0].path)));
  t.equal(grammars[0].scopeName, grammar.scopeName);
});

t.test("its words are the language's", async (t) => {
  t.same(wordsOf("support.function.primitive"), Object.keys(NAMED_PRIMITIVES).sort());
  t.same(wordsOf("support.function.contract"), [...CONTRACT_ARITIES.keys()].sort());
  const others = ["CAS", "_", "true", "false"];
  const reserved = [...RESERVED_WORDS.anr.keys()].filter((word) => !others.includes(word));
  const knownByContext = ["do", "done", "downto", "fork", "to"];
  t.same(wordsOf("keyword"), [...reserved, ...knownByContext].sort());
});

t.test("tricky text gets the right scope", async (t) => {
  const cases = [
    ["let rec serve s = 1", "serve", "entity.name.function"],
    ["let insert@db p = 1", "insert", "entity.name.function"],
    ["let total = 1", "total", ""],
    ["let rec go = fun x -> x", "rec", "keyword.other"],
    ["List.find f l", "find", "variable.other.member"],
    ["List.find f l", "List", "entity.name.namespace"],
    ["m.len", "len", "variable.other.member"],
    ["len' + i2s_x", "len", ""],
    ["x1 + 0xFF", "1", ""],
    ["x1 + 0xFF", "FF", "constant.numeric"],
    ["λx.print x", "print", "support.function"],
    ["CAS l 1 2", "CAS", "support.function"],
    ["Prepare (1, x)", "Prepare", "entity.name.type"],
    ["(* a (* b *) c *) if", "c", "comment"],
    ["(* a (* b *) c *) if", "if", "keyword"],
    ['(* "*)" c *) if', "c", "comment"],
    ['(* 5" nail *) if', "if", "keyword"],
    ['"(* \\" x" if', "x", "string"],
    ['"(* \\" x" if', "if", "keyword"],
    ['"a\\065"', "065", "constant.character.escape"],
    ["l ← 1", "←", "keyword.operator"],
  ];
  for (const [text, part, wanted] of cases) {
    const scope = scopesOf(text)[text.indexOf(part)];
    t.ok(wanted ? scope.startsWith(wanted) : scope === "", `${part} in ${text}: ${scope}`);
  }
});

t.test("it agrees with the lexer on every example and library file", async (t) => {
  const expected = ({ kind, text, value }) => {
    if (kind === "<literal>") return typeof value === "string" ? /^string/ : /^constant/;
    if (kind === "<infix>" || kind === "->") return /^keyword\.operator/;
    if (kind === "<Name>") return /^entity\.name/;
    return /^[a-z]+$/.test(kind) && kind === text ? /^keyword/ : /^(?!comment|string)/;
  };
  for (const top of ["examples", "lib/std"]) {
    const names = readdirSync(join(root, top), { recursive: true }).filter((name) =>
      name.endsWith(".anr"),
    );
    for (const name of names) {
      const text = readFileSync(join(root, top, name), "utf8");
      const [scopes, lexer] = [scopesOf(text), new Lexer({ name, text }, "anr", 0)];
      const wrong = [];
      for (let end = 0, token = lexer.next(); token.kind !== "<end>"; token = lexer.next()) {
        for (; end < token.start; end++) {
          if (/\S/.test(text[end]) && !scopes[end].startsWith("comment")) wrong.push(end);
        }
        if (!expected(token).test(scopes[token.start])) wrong.push(`${token.text} at ${end}`);
        end = token.end;
      }
      t.same(wrong, [], `${top}/${name}`);
    }
  }
});

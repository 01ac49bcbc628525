/** Single slips, made mechanically in a program's text. */
import { forEachChild } from "../../dist/interpreter/core/walk.js";
import { loadSource } from "../../dist/lib/program/program.js";

/** Swaps two neighbouring letters, or doubles the last if there are none to swap. */
function misspelt(word) {
  const at = [...word].findIndex(
    (letter, index) => index > 0 && word[index + 1] !== undefined && letter !== word[index + 1],
  );
  return at < 0
    ? word + word.at(-1)
    : word.slice(0, at) + word[at + 1] + word[at] + word.slice(at + 2);
}

/** Each is `{ kind, line, text }`. */
export function slipsOf(path) {
  const program = loadSource(path, {});
  const [source] = program.sources;
  const { text } = source;
  const slips = new Map();
  const add = (kind, start, end, replacement) => {
    const line = text.slice(0, start).split("\n").length;
    slips.set(`${kind} ${start}`, {
      kind,
      line,
      text: text.slice(0, start) + replacement + text.slice(end),
    });
  };
  const misspell = (name, at) =>
    text.startsWith(name, at) && add("name", at, at + name.length, misspelt(name));
  const visit = (term) => {
    const { start, end } = term.span;
    if (term.span.source === source) {
      if (term.kind === "construct") misspell(term.name, start);
      if (term.kind === "field") misspell(term.name, end - term.name.length);
      for (const { name, value } of term.kind === "record" ? term.fields : [])
        misspell(name, value.span.start - name.length - 3);
      if (term.kind === "primitive" && term.name === "!" && text[start] === "!")
        add("!", start, start + 1, "");
      const last =
        term.kind === "apply" && term.operands.length > 1 ? term.operands.at(-1).span : undefined;
      const isWord =
        last &&
        /^ [\w.]+$/.test(text.slice(last.start - 1, last.end)) &&
        /[\w)\]"] $/.test(text.slice(last.start - 2, last.start));
      if (isWord && last.end === end) add("argument", last.start - 1, last.end, "");
    }
    forEachChild(term, visit);
  };
  visit(program.body);
  return [...slips.values()];
}

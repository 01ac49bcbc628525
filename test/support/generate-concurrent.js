/** `fast-check` arbitraries of small racy programs, all of whose behaviours can be listed. */
import { fromChoices } from "./generate-vocabulary.js";

const MAX_CHOICES = 120;

/** A statement over the shared references `a` and `b` and the locks `l` and `m`. */
function statement(choices, name, depth = 1) {
  const cell = () => choices.pick(["a", "b"]);
  const small = () => choices.below(3);
  const inner = () => statement(choices, name, depth - 1);
  const lock = choices.pick(["l", "l", "m"]);
  const nested = depth > 0 ? 1 : 0;
  return choices.weighted([
    [4, () => `print ("${name}" ++ i2s !${cell()})`],
    [3, () => `${cell()} <- ${small() + 1}`],
    [3, () => `${cell()} <- !${cell()} + 1`],
    [2, () => `print (CAS ${cell()} ${small()} ${small()})`],
    [1, () => `${cell()} <- rand 2`],
    [1, () => `assert (!${cell()} <> 2)`],
    [1, () => "sleep 1"],
    [1, () => `(let rec spin () = if !${cell()} = 0 then spin () in spin ())`],
    [3 * nested, () => `(acquire ${lock}; ${inner()}; ${inner()}; release ${lock})`],
    [nested, () => `(acquire l; acquire m; ${inner()}; release m; release l)`],
    [nested, () => `(acquire m; acquire l; ${inner()}; release l; release m)`],
    [nested, () => `(if try_acquire ${lock} then (${inner()}; release ${lock}) else print "busy")`],
    [2 * nested, () => `(if !${cell()} = ${small()} then (${inner()}) else (${inner()}))`],
  ]);
}

/** One node with two or three threads. Some can get stuck, deadlock, or spin for ever. */
export function threadedPrograms() {
  return fromChoices(MAX_CHOICES, (choices) => {
    const names = choices.oneIn(4) ? ["p", "q"] : ["p"];
    const body = (name) =>
      choices.several(1, 3 - names.length, () => statement(choices, name)).join("; ");
    const forks = names.map((name) => `fork { ${body(name)} };\n`).join("");
    const source = `let a = ref 0\nlet b = ref 0\nlet l = newlock ()\nlet m = newlock ()\n;;\n${forks}${body("main")}`;
    return { source };
  });
}

/** A system of two nodes that send, receive, answer and time out. */
export function networkedPrograms() {
  return fromChoices(MAX_CHOICES, (choices) => {
    const node = (name, peer) => {
      const receive = (some) =>
        `match receivefrom s with Some (body, sender) => ${some} | None => print "${name} timed out" end`;
      const actions = choices.several(1, 2, () =>
        choices.weighted([
          [4, () => `sendto s "${choices.pick(["x", "y"])}" ("${peer}", 1)`],
          [3, () => receive(`print ("${name} got " ++ body)`)],
          [1, () => receive(`sendto s (body ++ "!") sender`)],
          [1, () => receive(`assert (body <> "y")`)],
        ]),
      );
      const timeout = choices.oneIn(2) ? "settimeout s 1 0; " : "";
      return `start "${name}" { let s = socket () in socketbind s ("${name}", 1); ${timeout}${actions.join("; ")} }`;
    };
    return {
      source: `${node("a", "b")};\n${node("b", "a")}${choices.oneIn(3) ? ';\nwait_for "b"' : ""}`,
    };
  });
}

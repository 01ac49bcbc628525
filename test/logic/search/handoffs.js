/** Generated threads that hand over to each other in every way: by datagram, lock, flag and fork. */
import { fromChoices } from "../../support/generate-vocabulary.js";

const PRELUDE = `let a = ref 0
let b = ref 0
let l = newlock ()
let gate = newlock ()
let s = socket ()
;;
socketbind s (self (), 1); acquire gate;`;

function statement(choices, name, depth) {
  const cell = choices.pick(["a", "a", "b"]);
  const inner = () => statement(choices, name, depth - 1);
  const nested = depth > 0 ? 2 : 0;
  return choices.weighted([
    [4, () => `print ("${name}" ++ i2s !${cell})`],
    [4, () => `${cell} <- ${choices.below(2) + 1}`],
    [2, () => `(${cell} <- 3; ${cell} <- 0)`],
    [2, () => `(sendto s "x" (self (), 1); ())`],
    [1, () => "(receivefrom s; ())"],
    [1, () => "settimeout s 1 0"],
    [1, () => `(if try_acquire gate then print "${name} passes")`],
    [1, () => `(if CAS b 0 9 then (release gate; ${cell} <- 4))`],
    [nested, () => `(acquire l; ${inner()}; release l; ${inner()})`],
    [nested / 2, () => `(fork { ${inner()} }; ${inner()})`],
    [nested, () => `(if !${cell} = ${choices.below(4)} then (${inner()}))`],
  ]);
}

export function handoffPrograms() {
  return fromChoices(120, (choices) => {
    const body = (name) => choices.several(1, 2, () => statement(choices, name, 1)).join("; ");
    return { source: `${PRELUDE}\nfork { ${body("p")} };\n${body("main")}` };
  });
}

import { execute, resultOf } from "../../support/engine.js";

/** `logged f` is what f gives, paired with the list of all that it passed to `log`. */
const LOGGING = `
let seen = ref []
let log x = seen := x :: !seen; x
let logged f = let result = f () in (result, List.rev !seen)`;

/** Rows are `expression ==> expected value`, or `expression ==> fails: part of the message`. */
export function table(t, name, prelude, rows) {
  t.test(name, async (t) => {
    for (const row of rows.trim().split("\n")) {
      const [expression, expected] = row.split("==>").map((side) => side.trim());
      const program = `${prelude}${LOGGING};;\n${expression}`;
      if (expected.startsWith("fails: ")) {
        const message = expected.slice("fails: ".length);
        t.match(execute(program).error, { kind: "stuck", message }, row.trim());
      } else t.equal(resultOf(program), resultOf(expected), row.trim());
    }
  });
}

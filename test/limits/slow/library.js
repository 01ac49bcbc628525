/** The limits of the bundled modules. The quick tests of each are in `test/lib/std`. */
import t from "tap";
import { PRELUDE } from "../programs.js";
import { edge, failed, fine, program, tryAll } from "../trial.js";

const simulated = (text) => program(PRELUDE + text, "test --runs 1 --no-faults --seed 1");

/** The kind's name, a space and two quotation marks are four of the bytes. */
const posting = (category) => (bytes) =>
  simulated(`open Event;; let k = kind ${category} "k" String;; start "b" {
    let endpoint = connect (system { defaults with kinds = [k] } (nothing @> [("a", 1)])) (self (), 2) in
    post endpoint [send k ("a", 1) (text ${bytes - 4})]; exit 0 }`);

tryAll(t, [
  ...edge(
    "nesting for Json.decode",
    1000,
    (levels) => program(`Json.decode "${"[".repeat(levels)}${"]".repeat(levels)}" <> None`),
    fine(/true/),
    fine(/false/),
  ),
  ...edge(
    "nesting for Json.encode",
    1000,
    (levels) =>
      program(
        `let rec nest n = if n = 0 then 1 else [nest (n - 1)];; len (Json.encode (nest ${levels}))`,
      ),
    fine(/2001/),
    failed(/deeper than 1000/),
  ),
  ...edge(
    "a channel's message",
    65_000,
    (bytes) =>
      simulated(`Channel.send (Channel.create (self (), 1)) (text ${bytes}) ("a", 1); exit 0`),
    fine(/ok:/),
    failed(/limit is 65000/),
  ),
  ...edge(
    "the ip of a location",
    64,
    (bytes) =>
      program(`open Event ${PRELUDE} send (kind Input "k" Loc) ("a", 1) (text ${bytes}, 1); ()`),
    fine(),
    failed(/shape|Loc/),
  ),
  ...edge("an input event", 8192, posting("Input"), fine(/ok:/), failed(/limit is 8192/)),
  ...edge("another event", 65_000, posting("Internal"), fine(/ok:/), failed(/limit is 65000/)),
]);

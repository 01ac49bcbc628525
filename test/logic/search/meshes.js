/**
 * Generated systems of three to five nodes that follow tables. Each talks to only a few others, and
 * each arm of a table is a branch, so the branches that ran tell all that each node could do. An arm
 * begins with `print` unless it does nothing, or just what the timeout does.
 */
import { fromChoices } from "../../support/generate-vocabulary.js";

const BODIES = ["x", "y", "z"];
const PHASES = 3;

const PRELUDE = `let bound () = let s = socket () in socketbind s (self (), 80); s
let phase ip = Option.value (peek ip "phase") 0
let cell () = spec "cell" 0 (fun v op -> match op with Get => [(v, v)] | Put n => [((), n)] end)
let first = cell () let second = cell ()
;;`;

function reaction(choices, peers, phase, extras) {
  const send = () => `sendto s "${choices.pick(BODIES)}" ("${choices.pick(peers)}", 80)`;
  const next = choices.oneIn(8) ? 0 : phase + Number(!choices.oneIn(4));
  const sends = peers.length > 0 ? choices.several(0, 2, send) : [];
  const extra =
    next !== phase && extras.length > 0 && choices.oneIn(4) ? [choices.pick(extras)] : [];
  return [...sends, ...extra, `go ${next}`].join("; ");
}

function nodeSource(choices, name, peers, { isLabelled, extras }) {
  const arms = [];
  for (let phase = 0; phase < PHASES; phase++) {
    const bodies = [...new Set(choices.several(1, 2, () => choices.pick(BODIES)))];
    const timeout = choices.oneIn(phase === 0 ? 1 : 3)
      ? reaction(choices, peers, phase, extras)
      : undefined;
    if (timeout) arms.push(`| (${phase}, None) => print 1; ${timeout}`);
    for (const body of bodies) {
      const act = reaction(choices, peers, phase, extras);
      const mark = act === timeout || act === `go ${phase}` ? "" : "print 1; ";
      arms.push(`| (${phase}, Some ("${body}", _)) => ${mark}${act}`);
    }
  }
  return `start "${name}" { let s = bound () in settimeout s 1 0; ${isLabelled ? 'let now = ref_lbl "phase" 0 in' : ""}
  let rec go phase = ${isLabelled ? "now <- phase;" : ""} if phase < ${PHASES} then match (phase, receivefrom s) with
    ${arms.join("\n    ")}
    | _ => go phase end in go 0 }`;
}

const EXTRAS = {
  plain: [],
  watched: [],
  specs: ["first", "second"].flatMap((cell) => [
    `operation ${cell} Get (fun () -> 0)`,
    `operation ${cell} (Put 1) (fun () -> ())`,
  ]),
  tokens: ["mint A; burn A", "mint B; burn B", "mint C"],
  liveness: [],
};

export const MESH_KINDS = [...Object.keys(EXTRAS), "rallies"];

/** A datagram goes round and round, and only a second copy of it can make one body come twice in a row. */
function rallies(choices) {
  const pause = () => choices.pick(["()", "()", "sleep 3"]);
  const pass = (peer) =>
    choices.pick([
      `put b "${peer}"`,
      `put (flip b) "${peer}"`,
      `put (flip b) "${peer}"`,
      `(if b = "x" then put "y" "${peer}")`,
    ]);
  const other = choices.pick([
    `while true do let Some (b, _) = receivefrom s in ${pass("a")} done`,
    `while true do let Some (b, _) = receivefrom s in put b "a" done`,
    `while true do put "x" "a"; sleep 20 done`,
  ]);
  const own = `let twice = ref_lbl "twice" false in settimeout s 0 5000; put "x" "b";
    let rec go last = match receivefrom s with
      | None => twice <- false; go ""
      | Some (b, _) => twice <- (b = last); ${pause()}; ${pass("b")}; go b end in go ""`;
  const node = (ip, body) =>
    `start "${ip}" { let s = bound () in let put b ip = sendto s b (ip, 80) in ${body} }`;
  const source = `${PRELUDE} let flip b = if b = "x" then "y" else "x" in
    eventually "e" (fun () -> peek "a" "twice" <> Some true); ${node("a", own)}; ${node("b", other)}`;
  return { source, options: { liveness: true } };
}

export function meshPrograms(kind) {
  if (kind === "rallies") return fromChoices(40, rallies);
  return fromChoices(400, (choices) => {
    const names = ["a", "b", "c", "d", "e"].slice(
      0,
      choices.pick(kind === "liveness" ? [2, 3] : [3, 4, 4, 5]),
    );
    const at = () => `phase "${choices.pick(names)}" = ${choices.pick([0, 1, 2, 3])}`;
    const declarations = [];
    if (kind === "watched")
      for (let n = 0; n < 2; n++)
        declarations.push(`sometimes "${n}" (fun () -> ${at()} && ${at()})`);
    if (kind === "liveness")
      declarations.push(
        choices.pick([
          `wait_for "${choices.pick(names)}"`,
          `eventually "e" (fun () -> not (${at()}))`,
          `eventually "e" (fun () -> not (${at()} && ${at()}))`,
        ]),
      );
    const style = { isLabelled: kind === "watched" || kind === "liveness", extras: EXTRAS[kind] };
    const nodes = names.map((name) => {
      const peers = choices.several(0, 2, () => choices.pick(names));
      return nodeSource(choices, name, peers, style);
    });
    const options = {
      networkModel: choices.pick(["aneris", "aneris", "no-duplicates", "fifo"]),
      ...(choices.oneIn(6) && { crashes: 1, recovery: choices.pick(["none", "amnesia"]) }),
      liveness: kind === "liveness",
    };
    return { source: `${PRELUDE}\n${[...declarations, ...nodes].join(";\n")}`, options };
  });
}

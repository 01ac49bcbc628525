/**
 * Generated pairs of nodes that follow a table: they retransmit, answer, ignore and move on. Their
 * behaviours are also listed here directly, without the engine, over a network that really drops.
 */
import { fromChoices } from "../../support/generate-vocabulary.js";

const BODIES = ["x", "y"];
const EVENTS = [...BODIES, "timeout"];
const NAMES = ["a", "b"];
const PHASES = 2;

/** More copies in flight than two nodes with so few phases can tell apart. */
const CAPACITY = 4;

function reaction(choices, phase) {
  const sends = choices.several(0, choices.oneIn(4) ? 2 : 1, () => choices.pick(BODIES));
  return { next: choices.oneIn(3) ? phase + 1 : phase, sends };
}

function nodeSource(table, name, peer) {
  const arms = table.flatMap((row, phase) =>
    EVENTS.map((event, column) => {
      const { next, sends } = row[column];
      const pattern = event === "timeout" ? "None" : `Some ("${event}", _)`;
      const acts = [
        ...(next > phase ? [`print "${name} ${event}"`] : []),
        ...sends.map((body) => `sendto s "${body}" ("${peer}", 1)`),
      ];
      return `| (${phase}, ${pattern}) => ${[...acts, `go ${next}`].join("; ")}`;
    }),
  );
  return `start "${name}" {
    let s = socket () in socketbind s ("${name}", 1); settimeout s 1 0;
    let rec go phase = if phase < ${PHASES} then match (phase, receivefrom s) with
      ${arms.join("\n      ")}
    end in go 0 }`;
}

export function tablePrograms() {
  return fromChoices(200, (choices) => {
    const tables = NAMES.map(() =>
      Array.from({ length: PHASES }, (_, phase) => EVENTS.map(() => reaction(choices, phase))),
    );
    const source = `${nodeSource(tables[0], "a", "b")};\n${nodeSource(tables[1], "b", "a")}`;
    return { tables, source };
  });
}

/** What is in flight to a node is a string of bodies, oldest first. */
const NETWORKS = {
  aneris: {
    add: (flight, body) => (flight.includes(body) ? flight : [...flight, body].sort().join("")),
    take: (flight) => flight,
  },
  "no-duplicates": {
    add: (flight, body) =>
      flight.includes(body.repeat(CAPACITY)) ? flight : [...flight, body].sort().join(""),
    take: (flight, body) => flight.replace(body, ""),
  },
  fifo: {
    add: (flight, body) => (flight.length < CAPACITY ? flight + body : flight),
    take: (flight, body) => flight.slice(flight.indexOf(body) + 1),
  },
};

/** The outputs of the runs in which both nodes finish. */
export function tableOutcomes(tables, model) {
  const { add, take } = NETWORKS[model];
  const outcomes = new Set();
  const states = new Set([JSON.stringify([[0, 0], ["", ""], ""])]);
  for (const state of states) {
    const [phases, flights, output] = JSON.parse(state);
    if (phases.every((phase) => phase === PHASES)) outcomes.add(output);
    for (const [node, phase] of phases.entries()) {
      for (const [column, { next, sends }] of tables[node][phase]?.entries() ?? []) {
        const event = EVENTS[column];
        if (event !== "timeout" && !flights[node].includes(event)) continue;
        const own = event === "timeout" ? flights[node] : take(flights[node], event);
        const printed = output + (next > phase ? `${NAMES[node]} ${event}\n` : "");
        const losing = (flight, body) => flight.flatMap((each) => [each, add(each, body)]);
        for (const other of sends.reduce(losing, [flights[1 - node]])) {
          const after = node === 0 ? [own, other] : [other, own];
          states.add(JSON.stringify([phases.with(node, next), after, printed]));
        }
      }
    }
  }
  return [...outcomes].sort();
}

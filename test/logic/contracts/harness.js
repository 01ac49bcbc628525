import { renderDiagnostic } from "../../../dist/interpreter/diagnostics/render.js";
import { planContracts } from "../../../dist/lib/program/contract-plan.js";
import { loadSource } from "../../../dist/lib/program/program.js";
import { Contracts } from "../../../dist/logic/contracts/contracts.js";
import { execute } from "../../support/engine.js";

/** Two addresses, and `talk address (fun s -> ...)`, which starts a node with a socket there. */
export const PRELUDE = `
let a = makeaddress "a" 1
let b = makeaddress "b" 2
let talk address f = start (fst address) { let s = socket () in socketbind s address; f s }
;;
`;

/**
 * Runs a program in memory under its contracts. With `copy`, it goes on after every step from
 * snapshots of the node and the contracts.
 */
export function run(text, { world = "simulated", name, ...options } = {}) {
  const events = [];
  let contracts;
  const end = execute(loadSource({ text, name }, {}), {
    ...options,
    setUp(machine) {
      contracts = new Contracts(machine, planContracts(machine.program, options, world));
      if (options.listens !== false) machine.listen((event) => events.push(event));
    },
    observe: (machine) => options.observe?.(contracts, machine),
    afterCopy: () => contracts.restore(JSON.parse(JSON.stringify(contracts.snapshot()))),
  });
  let { error } = end;
  try {
    if (!error) contracts.finish();
  } catch (thrown) {
    error = thrown;
  }
  return Object.assign(end, {
    error,
    contracts,
    report: error ? renderDiagnostic(error.diagnostic) : "",
    eventsOf: (type) => events.filter((event) => event.type === type),
  });
}

const WAYS = {
  "as it is": {},
  "from snapshots": { preempt: true, copy: "checkpoint", world: "searched" },
};

/** Each case is `[name, program, expected, options]`, and expects a report, or `null` for none. */
export function judgeAll(t, cases) {
  for (const [name, text, expected, options] of cases) {
    for (const [way, settings] of Object.entries(WAYS)) {
      const { report } = run(text, { ...settings, ...options });
      if (expected) t.match(report, expected, `${name}, ${way}`);
      else t.equal(report, "", `${name}, ${way}`);
    }
  }
  t.end();
}

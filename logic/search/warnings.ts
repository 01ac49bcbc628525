/** What someone who reads a verdict must know in order not to take it for more than it is. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { unreadParameterWarnings } from "../../interpreter/diagnostics/parameters.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import { vacuityWarnings } from "../contracts/vacuity.js";
import type { SearchVerdict } from "./budget.js";
import { MAX_RAND_BOUND, RAND_SAMPLES } from "./limits.js";
import type { AnySearch } from "./portfolio.js";
import { isCall } from "./steps/calls.js";
import { TimedSearch } from "./timed/timed-search.js";

export function warningsOf(search: AnySearch, verdict: SearchVerdict["verdict"]): Diagnostic[] {
  const { executor, hasCompleted } = search;
  const { machine, network, coverage, assumptions, monitor } = executor;
  const { sampledSite } = executor.guide;
  const { sites } = machine.program.tables;
  const warnings = [...(monitor?.warnings.values() ?? [])];
  const add = (warning: Omit<Diagnostic, "kind">): void =>
    void warnings.push({ kind: "usage", ...warning });
  const { core } = machine.program;
  for (const message of [...core.warnings, ...core.declaredOrders.warnings]) add({ message });

  if (verdict === "failed") return warnings;
  if (sampledSite !== undefined) {
    add({
      message: `this \`rand\` has more than ${MAX_RAND_BOUND} values, and only ${RAND_SAMPLES} were tried`,
      span: sites[sampledSite],
      hint: "`--max-rand 3` makes that a bound of the search",
    });
  }
  if (assumptions.endlessAt) {
    add({
      message: `a thread made ${assumptions.fuelLimit} calls here without waiting or repeating a state, and was followed no further`,
      span: assumptions.endlessAt,
    });
  }
  for (const message of monitor?.contracts.gaps ?? []) add({ message });
  if (verdict !== "ok") return warnings;
  const given = Array.from(machine.options.parameters?.keys() ?? [], bytesToText);
  for (const message of unreadParameterWarnings(given, machine.parametersRead)) add({ message });
  for (const { datagram } of network.messages.slice(1)) {
    if (!isCall(datagram))
      coverage.add("unbound", formatHostPort(datagram.dst.ip, datagram.dst.port));
  }
  for (const message of vacuityWarnings(coverage)) add({ message });
  if (search instanceof TimedSearch && search.goal.liveness && search.hasLeftBounds)
    add({ message: "a bound cut some runs short, and liveness says nothing of those" });
  if (!hasCompleted && machine.root.awaited.size > 0) {
    add({ message: "in no run do all the nodes given to `wait_for` return" });
  }
  return warnings;
}

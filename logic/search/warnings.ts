/** What someone who reads a verdict must know in order not to take it for more than it is. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { unreadParameterWarnings } from "../../interpreter/diagnostics/parameters.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import { vacuityWarnings } from "../contracts/vacuity.js";
import { MAX_RAND_BOUND, RAND_SAMPLES } from "./limits.js";
import type { Search, SearchVerdict } from "./search.js";
import { isCall } from "./steps/calls.js";

export function warningsOf(search: Search, { verdict }: SearchVerdict): Diagnostic[] {
  const { machine, runner, assumptions, sampledSite, monitor } = search.space.executor;
  const { sites } = machine.program.tables;
  const warnings = [...(monitor?.warnings.values() ?? [])];
  const add = (warning: Omit<Diagnostic, "kind">): void =>
    void warnings.push({ kind: "usage", ...warning });
  for (const message of machine.program.core.warnings) add({ message });
  if (runner.clockSite !== undefined) {
    add({
      message: "`now ()` is always 0 in a search, so what depends on the time is not explored",
      span: sites[runner.clockSite],
      hint: "a socket's timeout may fire at any moment here; `aneris test` runs with a clock",
    });
  }
  if (verdict === "failed") return warnings;
  if (sampledSite !== undefined) {
    add({
      message: `this \`rand\` has more than ${MAX_RAND_BOUND} values, and only ${RAND_SAMPLES} were tried`,
      span: sites[sampledSite],
      hint: "take the bound from a `param`, and check with a small one",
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
  const { coverage } = search.space.executor;
  for (const { datagram } of search.space.network.messages.slice(1)) {
    if (!isCall(datagram)) coverage.add("unbound", formatHostPort(datagram.dst.ip, datagram.dst.port));
  }
  for (const message of vacuityWarnings(coverage)) add({ message });
  if (!search.hasCompleted && machine.root.awaited.size > 0) {
    add({ message: "in no run do all the nodes given to `wait_for` return" });
  }
  return warnings;
}

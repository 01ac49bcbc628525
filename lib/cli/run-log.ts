/** What `aneris run` says on standard error while and after it runs. */
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import { preview } from "../../interpreter/values/show.js";
import { monotonicMs } from "../../net/time/clock.js";
import type { Message, NodeEvent } from "../bridge/events.js";
import { stringFromJs } from "../bridge/js-values.js";
import type { TrafficCounts } from "../live/network.js";
import { report, say } from "./terminal.js";
import type { ViolationLog } from "./violation-log.js";

const NETS = {
  local: "net local: real UDP on loopback; nothing leaves this machine",
  host: "net host: real UDP on this machine's network",
};

const LOSSES: Readonly<Record<keyof TrafficCounts["dropped"], string>> = {
  unreachable: "no socket at that address",
  overflow: "receive buffer full",
  refused: "the system would not send it",
  fault: "injected fault",
  contract: "broke a contract",
};

function describeMessage({ src, dst, body }: Message): string {
  return `${formatHostPort(...src)} -> ${formatHostPort(...dst)} ${preview(stringFromJs(body))}`;
}

function describeRecovery({
  folder,
  outcome,
  commit,
  tornBytes,
}: NodeEvent & { type: "recovery" }): string {
  if (outcome === "fresh") return `state: none in ${folder} yet, so this run starts afresh`;
  if (outcome === "finished")
    return `state: the run in ${folder} has finished; remove it to run again`;
  const torn = tornBytes > 0 ? `; dropped ${tornBytes} bytes of a torn commit after it` : "";
  return `state: resumed from commit ${commit} in ${folder}${torn}`;
}

export function eventLogger(violations: ViolationLog): (event: NodeEvent) => void {
  const startedMs = monotonicMs();
  let hasNamedNet = false;
  return (event) => {
    if (event.type === "violation") return violations.add(event);
    if (event.type === "warning") {
      return report(
        event.error?.diagnostic ?? { kind: "usage", message: event.message },
        "warning",
      );
    }
    if (event.type === "recovery") return say(describeRecovery(event));
    if (event.type === "listening") {
      if (!hasNamedNet) say(NETS[event.net]);
      hasNamedNet = true;
      const [ip, port] = event.address;
      const what =
        port === SERVICE_PORT ? `${ip} serves remote calls` : `${formatHostPort(ip, port)} listens`;
      return say(`${what} on ${formatHostPort(...event.real)}`);
    }
    const time = `${(monotonicMs() - startedMs).toFixed(1)}ms`.padStart(10);
    if (event.type === "note") return say(`${time} note    ${event.ip} ${event.text}`);
    const why = event.type === "drop" ? ` (${LOSSES[event.reason]})` : "";
    say(`${time} ${event.type.padEnd(7)} ${describeMessage(event)}${why}`);
  };
}

export function describeTraffic({ sent, received, dropped }: TrafficCounts): string {
  const losses = (Object.keys(LOSSES) as (keyof typeof LOSSES)[])
    .filter((loss) => dropped[loss] > 0)
    .map((loss) => `, ${dropped[loss]} dropped (${LOSSES[loss]})`);
  return `datagrams: ${sent} sent, ${received} received${losses.join("")}`;
}

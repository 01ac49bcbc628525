import { once } from "node:events";
import type { Command } from "commander";
import { printableJson } from "../../../interpreter/diagnostics/render.js";
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import { oneLine } from "../../../net/proxy/named-proxy.js";
import { reportStats } from "../../../net/proxy/stats-report.js";
import { MAX_TIMER_MS } from "../../../net/time/duration.js";
import { createProxy, type UdpProxy } from "../../api/proxy.js";
import { addFaultFlags, faultPlanFromFlags } from "../fault-flags.js";
import { ExitStatus, interruptSignal, report, say } from "../terminal.js";
import { PROXY_FLAGS, PROXY_OPTIONS } from "../../options/proxy-options.js";
import { addFlags, readFlags } from "../flags.js";

/** Left alone, the first of these would start Node's debugger. */
const STATS_SIGNALS = ["SIGUSR1", "SIGUSR2"] as const;

export function configure(command: Command): void {
  addFaultFlags(addFlags(command, PROXY_OPTIONS, PROXY_FLAGS));
}

function printStats(proxy: UdpProxy, json = false): void {
  const proxies = proxy.stats();
  if (json) process.stdout.write(`${printableJson({ seed: proxy.seed, proxies })}\n`);
  else for (const line of proxies.flatMap(reportStats)) say(line);
}

export async function execute(command: Command): Promise<number> {
  const options = readFlags(command, PROXY_OPTIONS);
  const { statsEveryMs, timeoutMs, json } = readFlags(command, PROXY_FLAGS);
  if (
    options.upstream === undefined &&
    (options.listen !== undefined || (options.api ?? options.config) === undefined)
  ) {
    throw usageError(
      "the proxy needs --upstream, or --api alone",
      "try `aneris proxy --listen 127.0.0.1:9001 --upstream 127.0.0.1:9000 --drop 0.1`",
    );
  }
  const interrupted = once(interruptSignal(), "abort");
  const proxy = await createProxy({
    ...options,
    faults: faultPlanFromFlags(command),
    onWarning: (message) => report({ kind: "environment", message }, "warning"),
  });
  const print = (): void => printStats(proxy, json);
  for (const name of STATS_SIGNALS) process.on(name, print);
  if (statsEveryMs) setInterval(print, statsEveryMs).unref();

  say(`seed ${proxy.seed}`);
  for (const { name, listen, upstream, enabled } of proxy.stats()) {
    if (enabled) say(`listening on ${listen}, forwarding to ${upstream}`);
    else say(`${oneLine(name)} is disabled; once enabled, it forwards ${listen} to ${upstream}`);
  }
  if (proxy.api) say(`Toxiproxy API on ${proxy.api}`);

  // If every proxy is disabled, no socket keeps the process alive.
  const keepAlive = setInterval(() => {}, MAX_TIMER_MS);
  await new Promise((stop) => {
    void interrupted.then(stop);
    if (timeoutMs !== undefined) setTimeout(stop, timeoutMs).unref();
  });
  clearInterval(keepAlive);
  await proxy.close();
  print();
  return ExitStatus.fine;
}

import { once } from "node:events";
import type { Command } from "commander";
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import { DEFAULT_MAX_CLIENTS, MAX_CLIENTS } from "../../../net/proxy/relay.js";
import { reportStats } from "../../../net/proxy/stats-report.js";
import { createProxy, type ProxyOptions, type UdpProxy } from "../../api/proxy.js";
import { addFaultFlags, faultPlanFromFlags } from "../fault-flags.js";
import { addSeedFlag, duration, repeated, wholeNumber } from "../flags.js";
import { ExitStatus, interruptSignal, report, say } from "../terminal.js";

interface ProxyFlags extends Pick<
  ProxyOptions,
  "listen" | "upstream" | "name" | "api" | "seed" | "maxClients"
> {
  readonly apiHost?: string[];
  readonly idleTimeout?: number;
  readonly statsEvery?: number;
  readonly timeout?: number;
  readonly json?: boolean;
}

/** Left alone, the first of these would start Node's debugger. */
const STATS_SIGNALS = ["SIGUSR1", "SIGUSR2"] as const;

export function configure(command: Command): void {
  command
    .option("--listen <host:port>", "where clients send (default: a free port on loopback)")
    .option("--upstream <host:port>", "the server to forward to")
    .option("--api <[host:]port>", "serve Toxiproxy's HTTP API, on loopback unless a host is given")
    .option("--api-host <name>", "let API requests use this host name too (repeatable)", repeated)
    .option("--name <name>", 'the name of the proxy in the API (default: "default")')
    .option("--idle-timeout <duration>", "forget a client after this long (default: 60s)", duration)
    .option(
      "--max-clients <n>",
      `the most clients to remember (default: ${DEFAULT_MAX_CLIENTS})`,
      wholeNumber(1, MAX_CLIENTS),
    )
    .option("--stats-every <duration>", "print the counts this often, as SIGUSR2 does", duration)
    .option("--timeout <duration>", "stop after this long", duration)
    .option("--json", "print the counts as a line of JSON on standard output");
  addFaultFlags(addSeedFlag(command));
}

function printStats(proxy: UdpProxy, json = false): void {
  const proxies = proxy.stats();
  if (json) process.stdout.write(`${JSON.stringify({ seed: proxy.seed, proxies })}\n`);
  else for (const line of proxies.flatMap(reportStats)) say(line);
}

export async function execute(command: Command): Promise<number> {
  const { apiHost, idleTimeout, statsEvery, timeout, json, ...flags } = command.opts<ProxyFlags>();
  if (flags.upstream === undefined && (flags.listen !== undefined || flags.api === undefined)) {
    throw usageError(
      "the proxy needs --upstream, or --api alone",
      "try `aneris proxy --listen 127.0.0.1:9001 --upstream 127.0.0.1:9000 --drop 0.1`",
    );
  }
  const interrupted = once(interruptSignal(), "abort");
  const proxy = await createProxy({
    ...flags,
    faults: faultPlanFromFlags(command),
    apiHosts: apiHost,
    idleTimeoutMs: idleTimeout,
    onWarning: (message) => report({ kind: "environment", message }, "warning"),
  });
  const print = (): void => printStats(proxy, json);
  for (const name of STATS_SIGNALS) process.on(name, print);
  if (statsEvery) setInterval(print, statsEvery).unref();

  say(`seed ${proxy.seed}`);
  for (const { listen, upstream } of proxy.stats()) {
    say(`listening on ${listen}, forwarding to ${upstream}`);
  }
  if (proxy.api) say(`Toxiproxy API on ${proxy.api}`);

  await new Promise((stop) => {
    void interrupted.then(stop);
    if (timeout !== undefined) setTimeout(stop, timeout).unref();
  });
  await proxy.close();
  print();
  return ExitStatus.fine;
}

import { startAneris } from "../support/command.js";
import { outsider } from "../support/udp.js";
import { capped } from "./trial.js";

/** `aneris proxy` in a capped heap, with its API, before a socket of the test's. */
export async function startProxyIn(heapMiB, t, ...flags) {
  const upstream = await outsider(t);
  const args = ["proxy", "--upstream", `${upstream.port}`, "--api", "0", ...flags];
  const running = startAneris(t, args, { env: capped(heapMiB) });
  const [, port] = await running.output(/listening on 127.0.0.1:(\d+)/);
  const [api] = await running.output(/http:\/\/127.0.0.1:\d+/);
  return { ...running, upstream, port: Number(port), api };
}

export const startProxy = (t, ...flags) => startProxyIn(64, t, ...flags);

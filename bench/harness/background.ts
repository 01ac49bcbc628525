import { spawn } from "node:child_process";
import { once } from "node:events";
import { packagePath } from "../../lib/files/package-root.js";
import { CLEAN_ENV } from "./measure.js";

export const PLAIN_PEER = packagePath("dist", "bench", "harness", "plain-peer.js");

/** Runs Node with `args` for as long as `use` takes, which gets the first thing that it prints. */
export async function withServer<Result>(
  args: readonly string[],
  use: (greeting: string) => Promise<Result>,
): Promise<Result> {
  const server = spawn(process.execPath, args, {
    env: CLEAN_ENV,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const ended = once(server, "close");
  try {
    const died = ended.then(() => Promise.reject(new Error(`node ${args.join(" ")} ended early`)));
    const [greeting] = await Promise.race([once(server.stdout, "data"), died]);
    return await use(String(greeting).trim());
  } finally {
    server.kill();
    await ended;
  }
}

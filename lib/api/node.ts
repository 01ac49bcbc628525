import { setMaxListeners } from "node:events";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { DEFAULT_IP } from "../../interpreter/runtime/machine.js";
import { UNIT } from "../../interpreter/values/value.js";
import { freshSeed, SeededRandom } from "../../net/random/seeded-random.js";
import { externalArities } from "../bridge/externals.js";
import { toJs, type JsValue } from "../bridge/js-values.js";
import { addressFromJs, Peer, type PeerSocket } from "../bridge/peer.js";
import { abortedError, hostRun, withDataFolder } from "../live/host-run.js";
import { HostedNetwork, streamOf, type TrafficCounts } from "../live/network.js";
import { checkOptions, checkValues } from "../options/option-checks.js";
import { NODE_OPTIONS, RUN_OPTIONS } from "../options/run-options.js";
import type { NodeOptions, RunOptions } from "../options/run-options.js";
import { loadSource, type ProgramSource } from "../program/program.js";

/** Runs may overlap. They share the node's ports, and nothing else. */
export interface AnerisNode {
  readonly ip: string;
  /** Runs `.anr` text, and gives its result once the run has ended. */
  run(text: string, options?: RunOptions): Promise<JsValue>;
  runFile(path: string | URL, options?: RunOptions): Promise<JsValue>;
  /** Binds a port of this node for JavaScript's own use. */
  openSocket(port: number): Promise<PeerSocket>;
  /** The counts so far, over all runs and sockets. */
  traffic(): TrafficCounts;
  /** Aborts the runs in progress and closes every socket. Safe to repeat. */
  close(): Promise<void>;
}

/** Makes a node on real UDP. Its `signal` closes it. */
export async function createNode(options: NodeOptions = {}): Promise<AnerisNode> {
  options = checkOptions("createNode", NODE_OPTIONS, options);
  const { ip = DEFAULT_IP, signal, seed = freshSeed() } = options;
  const arities = externalArities(options.externals ?? {});
  const network = new HostedNetwork(options, seed, false);
  const random = new SeededRandom(seed, streamOf(options.ip));
  const closed = new AbortController();
  setMaxListeners(0, closed.signal);
  const runs = new Set<Promise<unknown>>();
  const peers = new Set<Peer>();
  let closing: Promise<void> | undefined;

  function requireOpen(): void {
    if (signal?.aborted) throw abortedError();
    if (closed.signal.aborted) throw usageError("the node is closed");
  }

  async function execute(source: ProgramSource, given: RunOptions = {}): Promise<JsValue> {
    requireOpen();
    given = checkOptions("run", RUN_OPTIONS, given);
    const params = { ...options.params, ...given.params };
    const merged = checkValues(NODE_OPTIONS, { ...options, ...given, params });
    const program = loadSource(source, merged, arities);
    const machine = await withDataFolder(merged.dataDir, (data) =>
      hostRun(program, network, random, merged, [closed.signal, given.signal], { data }),
    );
    const { exitStatus, root } = machine;
    if (exitStatus === undefined) return toJs(root.result ?? UNIT, machine);
    if (exitStatus === 0) return undefined;
    throw new AnerisError({
      kind: "exit",
      message: `the program exited with status ${exitStatus}`,
    });
  }

  function track<Result>(work: Promise<Result>): Promise<Result> {
    // A separate promise, so that a failure which the caller ignores is still reported by Node.
    const tracked = work.finally(() => runs.delete(tracked));
    runs.add(tracked);
    return tracked;
  }

  async function openSocket(port: number): Promise<PeerSocket> {
    requireOpen();
    const peer: Peer = new Peer(addressFromJs([ip, port]), network, () => peers.delete(peer));
    await peer.bind();
    peers.add(peer);
    return peer;
  }

  async function shutDown(): Promise<void> {
    signal?.removeEventListener("abort", close);
    closed.abort();
    await Promise.allSettled(runs);
    await Promise.all([...peers].map((peer) => peer.close()));
    await network.close();
  }

  function close(): Promise<void> {
    return (closing ??= shutDown());
  }

  await network.prepare();
  requireOpen();
  signal?.addEventListener("abort", close);
  return {
    ip,
    run: (text, given) => track(execute({ text }, given)),
    runFile: (path, given) => track(execute(path, given)),
    openSocket: (port) => track(openSocket(port)),
    traffic: () => structuredClone(network.traffic),
    close,
  };
}

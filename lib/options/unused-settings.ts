/** Notices settings that had no effect on a campaign, which are most likely misspelt. */
import { unreadParameterWarnings } from "../../interpreter/diagnostics/parameters.js";
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { Trial } from "../../logic/testing/subject.js";
import type { Faults } from "../../net/faults/resolve.js";
import type { TestOptions } from "./test-options.js";

function nodesNamedIn({ rules, cuts, nodes }: Faults): string[] {
  const sides = [...rules, ...cuts].flatMap(({ from, to }) => [from, to]);
  return [...sides.flatMap((side) => side?.names ?? []), ...nodes.map(({ ip }) => ip)];
}

export class UnusedSettings {
  private readonly parameters: readonly string[];
  private readonly parametersRead = new Set<string>();
  private readonly unknownNodes: Set<string>;
  private awaitsNobody: boolean;
  private hasSeenWholeRun = false;

  constructor({ params = {}, liveness = false }: TestOptions, faults: Faults | undefined) {
    this.parameters = Object.keys(params);
    this.unknownNodes = new Set(faults ? nodesNamedIn(faults) : []);
    this.awaitsNobody = liveness;
  }

  readonly inspect = ({ simulation: { machine }, failure }: Trial): void => {
    this.hasSeenWholeRun ||= !failure;
    for (const name of machine.parametersRead) this.parametersRead.add(name);
    for (const { ip } of machine.nodes) this.unknownNodes.delete(bytesToText(ip));
    this.awaitsNobody &&= machine.root.ip === SYSTEM_IP && machine.root.awaited.size === 0;
  };

  get warnings(): string[] {
    if (!this.hasSeenWholeRun) return [];
    return [
      ...unreadParameterWarnings(this.parameters, this.parametersRead),
      ...[...this.unknownNodes].map((ip) => `the faults name ${ip}, but no such node was started`),
      ...(this.awaitsNobody ? ["liveness has nothing to check: no `wait_for` names a node"] : []),
    ];
  }
}

/**
 * A `protocol` or `carries` that is declared while nodes run can race with a send to its address,
 * which is a failure. The top level is assumed to win each such race, so that it need not stop
 * between one `start` and the next. That is wrong if a node that had already started ever sends there.
 */
import { Machine } from "../../../interpreter/runtime/machine.js";
import { ROOT_NODE, type Node } from "../../../interpreter/runtime/node.js";
import type { Datagram, Pair } from "../../../interpreter/values/value.js";
import type { Value } from "../../../interpreter/values/value.js";
import { Assumptions } from "./assumptions.js";

interface LateRule {
  readonly port: Value;
  readonly site: number;
  /** The nodes with a lower index had started. */
  readonly nodeCount: number;
}

export class LateRules {
  /** Set once a node other than the system node has declared a rule; one for another node's address. */
  areDeclaredByNodes = false;
  areDeclaredForOthers = false;
  private readonly byIp = new Map<string, LateRule[]>();

  constructor(
    private readonly machine: Machine,
    private readonly assumptions: Assumptions,
  ) {}

  noteRule(declarer: Node, address: Pair, site: number): void {
    const [ip, port] = [address.first as string, address.second];
    if (declarer.index !== ROOT_NODE) {
      this.areDeclaredByNodes = true;
      this.areDeclaredForOthers ||= ip !== declarer.ip;
      return;
    }
    const nodeCount = this.machine.nodes.length;
    const rules = this.byIp.get(ip) ?? [];
    if (
      nodeCount > 1 &&
      !rules.some((rule) => rule.port === port && rule.site === site && rule.nodeCount >= nodeCount)
    )
      this.byIp.set(ip, [...rules, { port, site, nodeCount }]);
  }

  noteSend({ src, dst }: Datagram): void {
    for (const { port, site, nodeCount } of this.byIp.get(dst.ip) ?? []) {
      const index = this.machine.node(src.ip)?.index ?? ROOT_NODE;
      if (port === dst.port && index !== ROOT_NODE && index < nodeCount)
        this.assumptions.makeVisible(site);
    }
  }
}

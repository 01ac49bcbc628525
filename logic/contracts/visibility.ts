import type { Machine } from "../../interpreter/runtime/machine.js";
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import type { Address } from "../../interpreter/values/value.js";
import type { ContractPlan } from "./plan.js";
import type { Reporter } from "./reporter.js";

/** What a process that is one of several cannot check, by the primitives that would need it. */
const BLIND_SPOTS: readonly (readonly [primitives: string[], what: string])[] = [
  [["peek"], "contracts that peek at another process's node"],
  [["sent", "received"], "contracts that read another process's histories"],
  [["mint", "carries"], "that tokens are unique across processes"],
  [["operation"], "specs that are shared with other processes"],
];

/** How far this process can see. In a simulation or a search, it sees everything. */
export class Visibility {
  readonly isLive: boolean;
  /** A datagram has come from outside, so the machine is not the whole world. */
  hasHeardOutside = false;
  /** Whether JavaScript code in this process has a socket at the address. */
  isPeer: ((address: Address) => boolean) | undefined = undefined;

  constructor(
    private readonly machine: Machine,
    private readonly plan: ContractPlan,
    private readonly reporter: Reporter,
  ) {
    this.isLive = plan.settings.world === "live";
  }

  /** Whether this is a system of which other processes run a part. */
  get isPartial(): boolean {
    const { program, options } = this.machine;
    return this.isLive && program.core.isSystem && options.ip !== undefined;
  }

  /** Whether a node of this ip would run in this process. */
  seesNode(ip: string): boolean {
    const { machine } = this;
    if (!this.isLive) return true;
    if (!machine.program.core.isSystem) return ip === machine.root.ip;
    return ip === SYSTEM_IP || machine.hosts(ip);
  }

  /** Whether every send and receipt at this address happens in this process. */
  seesAddress(address: Address): boolean {
    return this.seesNode(address.ip) && !(this.hasHeardOutside && this.isExternal(address));
  }

  /** Whether the program, in whichever process, has no say in what this address does. */
  isExternal(address: Address): boolean {
    if (this.machine.program.core.isSystem) return !this.machine.node(address.ip);
    return !this.isBoundHere(address);
  }

  /** Whether another process runs this address's node, and so has checked its sends. */
  isInAnotherProcess(address: Address): boolean {
    return this.isPartial && !this.isExternal(address) && !this.seesNode(address.ip);
  }

  isBoundHere(address: Address): boolean {
    return (
      this.machine.node(address.ip)?.ports.has(address.port) || (this.isPeer?.(address) ?? false)
    );
  }

  /** Says, once, all that lies beyond. */
  reportUncheckedContracts(): void {
    const spots = BLIND_SPOTS.filter(([primitives]) => this.plan.uses(...primitives));
    if (spots.length === 0) return;
    const list = spots.map(([, what]) => what).join("; ");
    this.reporter.cannotCheck(`this process sees only what it runs, so it cannot check: ${list}`);
  }
}

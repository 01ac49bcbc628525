/** The contracts of a search. Their state is a number, and is put back only for a step that needs it. */
import type { Diagnostic } from "../../../interpreter/diagnostics/diagnostic.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import type { Operation } from "../../../interpreter/runtime/thread.js";
import { Contracts, type ContractsSnapshot } from "../../contracts/contracts.js";
import type {} from "../../contracts/events.js";
import type { ContractPlan } from "../../contracts/plan.js";
import type { SharingListener } from "../../contracts/sharing.js";
import { Recent } from "../storage/recent.js";
import { StringTable } from "../storage/string-table.js";

const CACHED_SNAPSHOTS = 2 ** 12;

export class Monitor {
  readonly contracts: Contracts;
  /** Where contracts only warn: the first violation at each place. */
  readonly warnings = new Map<unknown, Diagnostic>();
  private readonly states = new StringTable();
  private readonly snapshots = new Recent<ContractsSnapshot>(CACHED_SNAPSHOTS);
  private readonly initial: number;
  private readonly sharingListeners: SharingListener[] = [];
  private state = 0;
  private restored: ContractsSnapshot | undefined = undefined;
  private hasOnlyWritten = true;
  private readsAtWaking = 0;

  constructor(
    private readonly machine: Machine,
    private readonly plan: ContractPlan,
    onOrderSeen: () => void,
  ) {
    this.contracts = new Contracts(machine, plan);
    this.contracts.assumeUnorderedHistories(onOrderSeen);
    if (plan.settings.mode === "warn") {
      machine.listen((event) => {
        if (event.type !== "violation" || this.warnings.has(event.diagnostic.span)) return;
        this.warnings.set(event.diagnostic.span, event.diagnostic);
      });
    }
    this.initial = this.save();
  }

  get bytes(): number {
    return this.states.bytes;
  }

  /** Whether a contract has read anything that can change since `begin`. */
  get hasRead(): boolean {
    return this.restored !== undefined && this.contracts.reads !== this.readsAtWaking;
  }

  onSharing(listener: SharingListener): void {
    const listeners = this.sharingListeners;
    if (listeners.push(listener) === 1)
      this.contracts.followSharing((one, other) => listeners.forEach((each) => each(one, other)));
  }

  begin(state: number): void {
    this.state = state || this.initial;
    this.restored = undefined;
    this.hasOnlyWritten = true;
  }

  /** Whether contracts hear of this operation, leaving aside writes. */
  hears({ name, role }: Operation): boolean {
    if (role === "send" || role === "receive") return this.plan.followsMessages;
    return role === "start" || this.machine.hostPrimitives.has(name);
  }

  /** Before anything that they hear of. Until then, nothing that they can see has changed. */
  wake(isForWrite = false): void {
    this.hasOnlyWritten &&= isForWrite;
    if (this.restored) return;
    const { state, snapshots, contracts } = this;
    this.restored =
      snapshots.get(state) ?? snapshots.set(state, JSON.parse(this.states.read(state)));
    contracts.restore(this.restored);
    this.readsAtWaking = contracts.reads;
  }

  end(): number {
    return this.restored && !this.hasOnlyWritten ? this.save() : this.state;
  }

  /** The search marks each reference as it is written, so no invariant need be run to find them. */
  private save(): number {
    return this.states.add(JSON.stringify({ ...this.contracts.snapshot(), dereferences: false }));
  }
}

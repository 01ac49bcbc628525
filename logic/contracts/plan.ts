import type { Span } from "../../interpreter/diagnostics/source.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import type { Datagram } from "../../interpreter/values/value.js";
import type { AddressMap } from "../../net/addresses/address-map.js";
import { Coverage } from "../../net/coverage/coverage.js";
import { WATCHER_KINDS } from "./declarations.js";
import { footprintOf, type ContractFootprint } from "./footprint.js";

export type ContractMode = "off" | "warn" | "enforce";

/** Gives `undefined` if the message is accepted, and otherwise why not. */
export type HostProtocol = (datagram: Datagram) => string | undefined;

/** Gives `undefined` if the body conforms, and otherwise the failing path and rule. */
export type BodyCheck = (body: string) => string | undefined;

export interface SchemaFiles {
  /** Where the file is that the program names at `span`. */
  resolve(path: string, span: Span): string;
  /** Reads each file once. Throws an `AnerisError` if it holds no schema. */
  load(file: string): BodyCheck;
}

export interface ContractSettings {
  readonly mode: ContractMode;
  readonly strict: boolean;
  readonly schemas: SchemaFiles;
  /**
   * `live`: other processes may take part. `simulated`: the machine is the whole world.
   * `searched`: the same, and every verdict comes within the step that causes it.
   */
  readonly world: "live" | "simulated" | "searched";
  readonly hostProtocols?: AddressMap<HostProtocol>;
}

/** What all runs of one program share, worked out once. */
export class ContractPlan {
  readonly footprint: ContractFootprint;
  readonly coverage = new Coverage();
  /** Sends and receipts matter to some contract. */
  readonly followsMessages: boolean;
  /** Besides being judged, they change tokens or histories. */
  readonly recordsMessages: boolean;
  readonly watchesState: boolean;
  /** An invariant or a `sometimes` may read the clock. */
  readonly watchesClock: boolean;
  /** Some contract needs the machine's events. */
  readonly listens: boolean;

  constructor(
    private readonly program: CompiledProgram,
    readonly settings: ContractSettings,
  ) {
    const { mode, strict, hostProtocols } = settings;
    this.footprint = footprintOf(program.core);
    const isOn = mode !== "off";
    const hasRules = strict || hostProtocols !== undefined;
    this.recordsMessages = isOn && this.uses("carries", "sent", "received");
    this.followsMessages = this.recordsMessages || (isOn && (hasRules || this.uses("protocol")));
    this.watchesState = isOn && this.uses(...WATCHER_KINDS);
    this.watchesClock = this.watchesState && program.tables.callers.has("now");
    this.listens =
      this.followsMessages || this.watchesState || (isOn && this.uses("mint", "operation", "peek"));
  }

  /** Whether the program mentions any of these primitives. */
  uses(...names: string[]): boolean {
    return names.some((name) => this.program.tables.hostPrimitives.has(name));
  }
}

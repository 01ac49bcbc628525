/** What the calling and the serving side share. */
import type { Diagnostic } from "../../../interpreter/diagnostics/diagnostic.js";
import { primitiveFrame } from "../../../interpreter/runtime/apply.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import { originalWithId } from "../../../interpreter/runtime/module-state.js";
import { ROOT_NODE, type Node } from "../../../interpreter/runtime/node.js";
import type { Processor } from "../../../interpreter/runtime/processor.js";
import { chargeBytes } from "../../../interpreter/values/compare.js";
import { lengthOf } from "../../../interpreter/values/resources.js";
import { Handle, type Resource, type Value } from "../../../interpreter/values/value.js";
import { OutOfMemory } from "../../heap/heap-guard.js";
import { ByteWriter, TooLarge } from "../codec/bytes.js";
import type { CodeTable } from "../codec/code-table.js";
import { MAX_VALUE_BYTES, WireCodec, type Border, type Decoded } from "../codec/wire-codec.js";
import type { CallTransport } from "./call-transport.js";
import { ExportedResources } from "./exports.js";
import { PendingCalls } from "./pending.js";

/** How often a thread looks whether the top level has got far enough for it. */
const POLL_MS = 2;

/** In place of a node, in a handle for the state of a module: each node takes it for its own copy. */
const EVERY_NODE = "(each node)";

export interface CallOptions {
  /** Shared by all the machines of one program. */
  readonly codes: CodeTable;
  /** This machine runs every node that there is. */
  readonly isWhole: boolean;
  readonly warn?: (warning: Diagnostic) => void;
}

/** Indexes of what a node's threads and cells hold. */
class NodeTables implements Border {
  readonly pending: PendingCalls;
  readonly codec: WireCodec;
  private readonly exports: ExportedResources;

  constructor(
    private readonly node: Node,
    private readonly context: CallContext,
  ) {
    this.codec = new WireCodec(context.options.codes, this, context.output);
    this.pending = new PendingCalls(node);
    this.exports = new ExportedResources(node, () => context.callTransport.firstHandle(node));
  }

  /** Also for a resource of the system node that `start` captured: a step changes only its node. */
  export(resource: Resource): Handle {
    const { id, tag } = resource;
    const isModuleState = resource.home === ROOT_NODE && originalWithId(this.context.machine, id);
    if (isModuleState) return new Handle(EVERY_NODE, id, tag, lengthOf(resource));
    return this.exports.export(resource);
  }

  /** The system node's resources are themselves on every node of its machine. */
  resolve(handle: Handle): Resource | undefined {
    if (handle.ip === EVERY_NODE) {
      const original = originalWithId(this.context.machine, handle.id);
      return original?.tag === handle.of && lengthOf(original) === handle.length
        ? original
        : undefined;
    }
    if (handle.ip === this.node.ip) return this.exports.resolve(handle);
    const exporter = this.context.machine.node(handle.ip);
    const resource = exporter && this.context.tables(exporter).exports.resolve(handle);
    return resource?.home === ROOT_NODE ? resource : undefined;
  }
}

export class CallContext {
  readonly output = new ByteWriter(MAX_VALUE_BYTES);
  private byNode = new WeakMap<Node, NodeTables>();

  constructor(
    readonly machine: Machine,
    readonly callTransport: CallTransport,
    readonly options: CallOptions,
  ) {}

  tables(node: Node): NodeTables {
    let tables = this.byNode.get(node);
    if (!tables) this.byNode.set(node, (tables = new NodeTables(node, this)));
    return tables;
  }

  forget(): void {
    this.byNode = new WeakMap();
  }

  /** Gives the failure instead, if the value is too large. `what` names the value in it. */
  encode(cpu: Processor, value: Value, what: string): string | Diagnostic {
    try {
      const bytes = this.tables(cpu.thread.node).codec.encode(value);
      chargeBytes(cpu, bytes.length);
      return bytes;
    } catch (error) {
      if (error instanceof OutOfMemory)
        return cpu.stuck(error.message, error.diagnostic.hint).diagnostic;
      if (!(error instanceof TooLarge)) throw error;
      const message = `${what} takes more than the limit of ${MAX_VALUE_BYTES / 2 ** 20} MiB`;
      return cpu.stuck(message, "send it in parts, or do the work where the data is").diagnostic;
    }
  }

  decode(node: Node, bytes: string, from = 0): Decoded {
    return this.tables(node).codec.decode(bytes, from);
  }
}

/** For a step to return: it is done again after a moment. */
export function tryAgain(cpu: Processor, step: string, operands: readonly Value[]): undefined {
  cpu.thread.pushFrames(primitiveFrame(cpu.site, step, operands));
  return cpu.block(undefined, POLL_MS);
}

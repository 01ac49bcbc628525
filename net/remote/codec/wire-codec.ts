/** Values between nodes: a closure is a function's number with its captured values. */
import { RESOURCE_KINDS } from "../../../interpreter/values/resources.js";
import { Handle } from "../../../interpreter/values/value.js";
import type { Closure, Resource, Value } from "../../../interpreter/values/value.js";
import { ByteReader, ByteWriter, Malformed } from "./bytes.js";
import type { CodeTable } from "./code-table.js";
import { ValueReader, ValueWriter } from "./value-codec.js";
import type { EncodedParts, Naming, Resolving } from "./value-codec.js";

/** A list of two million integers fits, and what any input decodes to fits in memory. */
export const MAX_VALUE_BYTES = 16 * 2 ** 20;

const TAGS_BY_CODE = new Map(
  Object.entries(RESOURCE_KINDS).map(([tag, { code }]) => [code, Number(tag) as Resource["tag"]]),
);

/** All of a resource's name but its node and id. */
export function readResourceKind(input: ByteReader): [tag: Resource["tag"], length: number] {
  const tag = TAGS_BY_CODE.get(input.byte());
  if (tag === undefined) throw new Malformed("a resource is of no known kind");
  return [tag, RESOURCE_KINDS[tag].hasLength ? input.natural() : 0];
}

export function writeResourceKind(
  output: ByteWriter,
  tag: Resource["tag"],
  length: number,
): ByteWriter {
  const { code, hasLength } = RESOURCE_KINDS[tag];
  return hasLength ? output.byte(code).natural(length) : output.byte(code);
}

export function writeHandle(output: ByteWriter, { ip, id, of, length }: Handle): void {
  writeResourceKind(output, of, length).counted(ip).natural(id);
}

export function readHandle(input: ByteReader): Handle {
  const [of, length] = readResourceKind(input);
  return new Handle(input.counted(), input.natural(), of, length);
}

/** Where a node's resources become handles, and its handles resources again. */
export interface Border {
  export(resource: Resource): Handle;
  resolve(handle: Handle): Resource | undefined;
}

export interface Decoded {
  readonly value: Value;
  /** How many top-level values must be defined before its functions can run. */
  readonly globalsNeeded: number;
}

/** Encodes and decodes for one node. */
export class WireCodec implements Naming, Resolving {
  private globalsNeeded = 0;

  constructor(
    private readonly codes: CodeTable,
    private readonly border: Border,
    private readonly output = new ByteWriter(MAX_VALUE_BYTES),
  ) {}

  /** Throws `TooLarge`. */
  encode(value: Value): string {
    new ValueWriter(this.output.clear(), this).write(value);
    return this.output.take();
  }

  /** Throws `Malformed`. */
  decode(bytes: string, from = 0): Decoded {
    const input = new ByteReader(bytes, from);
    this.globalsNeeded = 0;
    const value = new ValueReader(this).read(input);
    if (input.remaining > 0) throw new Malformed("bytes follow the value");
    return { value, globalsNeeded: this.globalsNeeded };
  }

  closureParts(closure: Closure): readonly Value[] {
    return this.codes.captured(closure);
  }

  writeCode({ code }: Closure, output: ByteWriter): void {
    output.natural(this.codes.byId[code.id].number);
  }

  writeResource(resource: Resource | Handle, output: ByteWriter): void {
    writeHandle(output, resource instanceof Handle ? resource : this.border.export(resource));
  }

  readClosure(input: ByteReader, parts: EncodedParts): Closure {
    const entry = this.codes.byNumber[input.natural()];
    // Number 0 is the top level, which would define the globals a second time.
    if (!entry?.number) throw new Malformed("it names a function that is not in the program");
    this.globalsNeeded = Math.max(this.globalsNeeded, entry.globalsNeeded);
    return this.codes.close(entry, parts.popMany(entry.captureIndexes.length));
  }

  readResource(input: ByteReader): Resource | Handle {
    const handle = readHandle(input);
    return this.border.resolve(handle) ?? handle;
  }
}

/** Values between nodes: a closure is a function's number with its captured values. */
import { Handle, Tag } from "../../../interpreter/values/value.js";
import type { Closure, Resource, Value } from "../../../interpreter/values/value.js";
import { ByteReader, ByteWriter, Malformed } from "./bytes.js";
import type { CodeTable } from "./code-table.js";
import { ValueReader, ValueWriter } from "./value-codec.js";

/** A list of two million integers fits, and what any input decodes to fits in memory. */
export const MAX_VALUE_BYTES = 16 * 2 ** 20;

export function readResourceTag(input: ByteReader): Resource["tag"] {
  const tag = [Tag.ref, Tag.socket, Tag.lock][input.byte()];
  if (tag === undefined) throw new Malformed("a resource is of no known kind");
  return tag;
}

export function writeResourceTag(output: ByteWriter, tag: Resource["tag"]): ByteWriter {
  return output.byte(tag === Tag.ref ? 0 : tag === Tag.socket ? 1 : 2);
}

export function writeHandle(output: ByteWriter, { ip, id, of }: Handle): void {
  writeResourceTag(output, of).counted(ip).natural(id);
}

export function readHandle(input: ByteReader): Handle {
  const of = readResourceTag(input);
  return new Handle(input.counted(), input.natural(), of);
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

export class WireCodec {
  private readonly output = new ByteWriter(MAX_VALUE_BYTES);

  constructor(private readonly codes: CodeTable) {}

  /** Throws `TooLarge`. */
  encode(value: Value, border: Border): string {
    const { codes } = this;
    new ValueWriter(this.output.clear(), {
      closureParts: (closure) => codes.captured(closure),
      writeCode: ({ code }, output) => output.natural(codes.byId[code.id].number),
      writeResource: (resource, output) =>
        writeHandle(output, resource instanceof Handle ? resource : border.export(resource)),
    }).write(value);
    return this.output.take();
  }

  /** Throws `Malformed`. */
  decode(bytes: string, border: Border): Decoded {
    const { codes } = this;
    const input = new ByteReader(bytes);
    let globalsNeeded = 0;
    const value = new ValueReader({
      readClosure(_input, pop): Closure {
        const entry = codes.byNumber[input.natural()];
        // Number 0 is the top level, which would define the globals a second time.
        if (!entry?.number) throw new Malformed("it names a function that is not in the program");
        globalsNeeded = Math.max(globalsNeeded, entry.globalsNeeded);
        return codes.close(entry, pop(entry.captureIndexes.length));
      },
      readResource(): Resource | Handle {
        const handle = readHandle(input);
        return border.resolve(handle) ?? handle;
      },
    }).read(input);
    if (input.remaining > 0) throw new Malformed("bytes follow the value");
    return { value, globalsNeeded };
  }
}

/**
 * Values as bytes, for the wire and for checkpoints.
 *
 * The bytes are a program for a stack machine: a scalar pushes itself, and a composite pops its
 * parts. So neither side recurses, and each byte read makes at most one object. Composites and
 * long strings are numbered as they are finished, and a repeat is written as its number, which
 * keeps shared data shared. A writer and reader that are kept go on numbering, so that a log holds
 * each value once. Checkpoints store these operation codes: never renumber them.
 */
import { MAX_INTEGER_BITS } from "../../../interpreter/primitives/arithmetic.js";
import { partsOf } from "../../../interpreter/values/structure.js";
import * as values from "../../../interpreter/values/value.js";
import { Closure, Cons, Pair, Tag } from "../../../interpreter/values/value.js";
import type { Composite, Handle, Resource, Value } from "../../../interpreter/values/value.js";
import { requireRoom } from "../../heap/heap-guard.js";
import { Malformed, TooLarge, type ByteReader, type ByteWriter } from "./bytes.js";

const Op = {
  end: 0,
  unit: 1,
  none: 2,
  false: 3,
  true: 4,
  natural: 5,
  negative: 6,
  big: 7,
  negativeBig: 8,
  string: 9,
  repeat: 10,
  pair: 11,
  cons: 12,
  inl: 13,
  inr: 14,
  record: 15,
  bareVariant: 16,
  variant: 17,
  closure: 18,
  partial: 19,
  resource: 20,
  /** From here up, an operation is itself a small integer. */
  zero: 32,
} as const;

const SMALL_INTEGERS = 256 - Op.zero;

/** A shorter string costs little more to write again than to refer to. */
const SHARED_STRING_BYTES = 8;

/** All that a JavaScript map can hold. */
const MAX_NUMBERED = 2 ** 24;

/** Both sides look at the heap once in this many operations. */
const OPERATIONS_PER_LOOK = 2 ** 15;

/** What a table takes for each of its entries at the moment that it grows. */
const MAP_GROWTH_BYTES = 56;
const ARRAY_GROWTH_BYTES = 12;

/** The objects that the operations up to the next look can make. */
const BYTES_PER_LOOK = OPERATIONS_PER_LOOK * 64;

function lookAtHeap(verb: string, growthBytes: number): void {
  requireRoom(`${verb} a value this large`, BYTES_PER_LOOK + growthBytes);
}

/** What differs between the wire and a checkpoint: how code and resources are named. */
export interface Naming {
  /** Values that stand for the closure, written before `writeCode`. */
  closureParts(closure: Closure): readonly Value[];
  writeCode(closure: Closure, output: ByteWriter): void;
  writeResource(resource: Resource | Handle, output: ByteWriter): void;
}

export interface EncodedParts {
  /** Takes the last so many values read. */
  popMany(count: number): Value[];
}

export interface Resolving {
  readClosure(input: ByteReader, parts: EncodedParts): Closure;
  readResource(input: ByteReader): Resource | Handle;
}

export class ValueWriter {
  /** All but the latest, since a small message has only one and is not worth a map. */
  private numbers: Map<Value, number> | undefined;
  private latest: Value | undefined;
  /** Records of one shape share one list of names, which is then written once. */
  private nameLists: Map<readonly string[], Value> | undefined;
  private count = 0;
  private operations = 0;

  constructor(
    private readonly output: ByteWriter,
    private readonly naming: Naming,
  ) {}

  get numbered(): number {
    return this.count;
  }

  write(root: Value): void {
    // `undefined` marks that the parts of the composite beneath it have all been written.
    const work: (Value | undefined)[] = [root];
    while (work.length > 0) {
      if (++this.operations % OPERATIONS_PER_LOOK === 0)
        lookAtHeap("encode", work.length * ARRAY_GROWTH_BYTES);
      const value = work.pop();
      if (value === undefined) this.finish(work.pop() as Composite);
      else if (typeof value !== "object") this.scalar(value);
      else if (value.tag === Tag.unit) this.output.byte(Op.unit);
      else if (values.isNone(value)) this.output.byte(Op.none);
      else if (!this.repeats(value)) {
        work.push(value, undefined);
        const parts = this.partsOf(value);
        for (let index = parts.length - 1; index >= 0; index--) work.push(parts[index]);
      }
    }
    this.output.byte(Op.end);
  }

  private partsOf(value: Composite): readonly Value[] {
    if (value.tag === Tag.closure) return this.naming.closureParts(value);
    if (value.tag === Tag.record) return [...value.values(), this.nameList(value.names)];
    if (value.tag !== Tag.variant) return partsOf(value);
    const { name, payload } = value;
    return payload === undefined ? [name] : [payload, name];
  }

  private nameList(names: readonly string[]): Value {
    const lists = (this.nameLists ??= new Map());
    if (!lists.has(names)) lists.set(names, values.listOf(names));
    return lists.get(names);
  }

  private repeats(value: Value): boolean {
    const number = value === this.latest ? this.count - 1 : this.numbers?.get(value);
    if (number !== undefined) this.output.byte(Op.repeat).natural(this.count - number);
    return number !== undefined;
  }

  private scalar(value: Exclude<Value, Composite>): void {
    const { output } = this;
    if (typeof value === "number") {
      if (value < 0) output.byte(Op.negative).natural(-value);
      else if (value < SMALL_INTEGERS) output.byte(Op.zero + value);
      else output.byte(Op.natural).natural(value);
    } else if (typeof value === "boolean") {
      output.byte(value ? Op.true : Op.false);
    } else if (typeof value === "string" && value.length < SHARED_STRING_BYTES) {
      output.byte(Op.string).counted(value);
    } else if (!this.repeats(value)) {
      if (typeof value === "string") output.byte(Op.string).counted(value);
      else output.byte(value < 0 ? Op.negativeBig : Op.big).counted(magnitudeBytes(value));
      this.number(value);
    }
  }

  private finish(value: Composite): void {
    const { output } = this;
    switch (value.tag) {
      case Tag.pair:
        output.byte(Op.pair);
        break;
      case Tag.cons:
        output.byte(Op.cons);
        break;
      case Tag.inl:
        output.byte(Op.inl);
        break;
      case Tag.inr:
        output.byte(Op.inr);
        break;
      case Tag.record:
        output.byte(Op.record);
        break;
      case Tag.variant:
        output.byte(value.first === undefined ? Op.bareVariant : Op.variant);
        break;
      case Tag.closure:
        this.naming.writeCode(value, output.byte(Op.closure));
        break;
      case Tag.partial:
        output.byte(Op.partial).natural(value.given.length);
        break;
      case Tag.unit:
        output.byte(Op.unit);
        break;
      default:
        this.naming.writeResource(value, output.byte(Op.resource));
    }
    this.number(value);
  }

  private number(value: Value): void {
    if (this.count === MAX_NUMBERED) throw new TooLarge();
    // A map doubles when its size passes a power of two.
    if (this.count >= OPERATIONS_PER_LOOK && (this.count & (this.count - 1)) === 0)
      lookAtHeap("encode", this.count * MAP_GROWTH_BYTES);
    if (this.latest !== undefined) (this.numbers ??= new Map()).set(this.latest, this.count - 1);
    this.latest = value;
    this.count++;
  }
}

function magnitudeBytes(value: bigint): string {
  const hex = (value < 0 ? -value : value).toString(16);
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, "hex").toString("latin1");
}

function readMagnitude(input: ByteReader): bigint {
  const bytes = input.counted();
  if (bytes.length > MAX_INTEGER_BITS / 8) throw new Malformed("an integer is too large");
  const magnitude = BigInt(`0x0${Buffer.from(bytes, "latin1").toString("hex")}`);
  if (magnitude <= Number.MAX_SAFE_INTEGER) throw new Malformed("a big integer is small");
  return magnitude;
}

/** Gives only values that a program could have made, or throws `Malformed` or `OutOfMemory`. */
export class ValueReader implements EncodedParts {
  private readonly numbered: Value[] = [];
  private readonly stack: Value[] = [];
  private names: Map<Value, readonly string[]> | undefined;
  private operations = 0;

  constructor(private readonly resolving: Resolving) {}

  read(input: ByteReader): Value {
    const { stack } = this;
    for (let op = input.byte(); op !== Op.end; op = input.byte()) {
      if (++this.operations % OPERATIONS_PER_LOOK === 0)
        lookAtHeap("decode", (stack.length + this.numbered.length) * ARRAY_GROWTH_BYTES);
      stack.push(op >= Op.zero ? op - Op.zero : this.operate(op, input));
    }
    if (stack.length !== 1) throw new Malformed("it is not one value");
    return this.pop();
  }

  private operate(op: number, input: ByteReader): Value {
    switch (op) {
      case Op.unit:
        return values.UNIT;
      case Op.none:
        return values.NONE;
      case Op.false:
      case Op.true:
        return op === Op.true;
      case Op.natural:
        return input.natural();
      case Op.negative:
        return 0 - input.natural();
      case Op.repeat: {
        const value = this.numbered[this.numbered.length - input.natural()];
        if (value === undefined) throw new Malformed("it repeats a value that is not there");
        return value;
      }
      case Op.string: {
        const text = input.counted();
        if (text.length >= SHARED_STRING_BYTES) this.numbered.push(text);
        return text;
      }
      default: {
        const value = this.build(op, input);
        this.numbered.push(value);
        return value;
      }
    }
  }

  private build(op: number, input: ByteReader): Value {
    switch (op) {
      case Op.big:
        return readMagnitude(input);
      case Op.negativeBig:
        return -readMagnitude(input);
      case Op.pair:
      case Op.cons: {
        const second = this.pop();
        return op === Op.pair ? new Pair(this.pop(), second) : new Cons(this.pop(), second);
      }
      case Op.inl:
        return values.inl(this.pop());
      case Op.inr:
        return values.inr(this.pop());
      case Op.record: {
        const names = this.popNames();
        return values.RecordValue.of(names, this.popMany(names.length));
      }
      case Op.bareVariant:
      case Op.variant: {
        const name = this.pop();
        if (typeof name !== "string") throw new Malformed("a constructor has no name");
        return values.Variant.of(name, op === Op.variant ? this.pop() : undefined);
      }
      case Op.closure:
        return this.resolving.readClosure(input, this);
      case Op.partial:
        return this.partial(input.natural());
      case Op.resource:
        return this.resolving.readResource(input);
      default:
        throw new Malformed(`it has the unknown operation ${op}`);
    }
  }

  private partial(count: number): Value {
    const given = this.popMany(count);
    const closure = this.pop();
    if (closure instanceof Closure && count > 0 && count < closure.code.arity) {
      return new values.PartialCall(closure, given);
    }
    throw new Malformed("a partial application does not fit its function");
  }

  private popNames(): readonly string[] {
    const list = this.pop();
    const known = (this.names ??= new Map<Value, readonly string[]>()).get(list);
    if (known) return known;
    const names = values.listItems(list);
    const isInOrder = (name: Value, at: number, all: Value[]): name is string =>
      typeof name === "string" && (at === 0 || all[at - 1] < name);
    if (!names?.every(isInOrder)) throw new Malformed("a record's names are not in order");
    this.names.set(list, names);
    return names;
  }

  private pop(): Value {
    const value = this.stack.pop();
    if (value === undefined) throw new Malformed("a value lacks a part");
    return value;
  }

  popMany(count: number): Value[] {
    if (count > this.stack.length) throw new Malformed("a value lacks a part");
    return this.stack.splice(this.stack.length - count, count);
  }
}

/** References and arrays. Compiled code itself does the accesses that nobody needs to hear of. */
import { LIBRARY_CELL } from "../runtime/node.js";
import { definePrimitives } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { filledBits, setBit } from "../values/bits.js";
import { chargeBytes, equal } from "../values/compare.js";
import { isWatched } from "../values/resources.js";
import { kindOf } from "../values/show.js";
import { listItems, MutableArray, Ref, UNIT, WATCHED } from "../values/value.js";
import type { Handle, Int, Value } from "../values/value.js";
import { intOperand, ownOperand, stringOperand, wrongOperand } from "./operands.js";

function allocate({ thread: { node } }: Processor, value: Value): Ref {
  return new Ref(node.index, node.nextResourceId++, value);
}

function store({ machine, thread, site }: Processor, ref: Ref, value: Value): void {
  ref.value = value;
  if (ref.writer === WATCHED) machine.emit?.({ type: "write", thread, site, target: ref });
}

/** V8 keeps a longer array in a hash table. */
export const MAX_ARRAY_LENGTH = 2 ** 25;

const ITEM_BYTES = 8;

/** A shorter array fits in the processor's nearest cache as it is. */
const MIN_PACKED_LENGTH = 4096;

function allocateArray(cpu: Processor, length: Int): MutableArray {
  if (length < 0) throw cpu.stuck("Invalid_argument: an array cannot have a negative length");
  if (length > MAX_ARRAY_LENGTH) {
    throw cpu.stuck(`this array would be longer than the limit of ${MAX_ARRAY_LENGTH} items`);
  }
  const { node } = cpu.thread;
  cpu.reserve(Number(length) * ITEM_BYTES);
  chargeBytes(cpu, Number(length) * ITEM_BYTES);
  return new MutableArray(node.index, node.nextResourceId++, Number(length));
}

function indexOperand(
  cpu: Processor,
  name: string,
  { length }: MutableArray,
  value: Value,
): number {
  const index = intOperand(cpu, name, value);
  if (index >= 0 && index < length) return index as number;
  throw cpu.stuck(`Invalid_argument: index ${index} is outside an array of length ${length}`);
}

function storeItem(cpu: Processor, array: MutableArray, index: number, item: Value): void {
  if (array.bits !== undefined) {
    if (typeof item === "boolean") return setBit(array.bits, index, item);
    cpu.reserve(array.length * ITEM_BYTES);
  }
  array.items[index] = item;
}

const ARRAYS = {
  ...definePrimitives("pure", {
    __array_make: (cpu, length, item) => {
      const array = allocateArray(cpu, intOperand(cpu, "Array.make", length));
      const mayPack =
        cpu.program.tables.optimisation === "full" && array.length >= MIN_PACKED_LENGTH;
      if (mayPack && typeof item === "boolean") {
        array.bits = filledBits(array.length, item);
        return array;
      }
      const items = (array.items = new Array<Value>(array.length));
      // Several times quicker than `fill`, which V8 does not inline.
      for (let index = 0; index < items.length; index++) items[index] = item;
      return array;
    },
    __array_of_list: (cpu, list) => {
      const items = listItems(list);
      if (!items) throw wrongOperand(cpu, "Array.of_list", "a list", list);
      return Object.assign(allocateArray(cpu, items.length), { items });
    },
    // The length is part of an array's name, so any node can tell it.
    __array_length: (cpu, array) => {
      if (kindOf(array) === "array") return (array as MutableArray | Handle).length;
      throw wrongOperand(cpu, "Array.length", "an array", array);
    },
  }),
  ...definePrimitives("read", {
    __array_get: (cpu, operand, index) => {
      const array = ownOperand(cpu, "Array.get", operand, MutableArray, true);
      return array.at(indexOperand(cpu, "Array.get", array, index));
    },
  }),
  ...definePrimitives("write", {
    __array_set: (cpu, operand, index, item) => {
      const { machine, thread, site } = cpu;
      const target = ownOperand(cpu, "Array.set", operand, MutableArray);
      storeItem(cpu, target, indexOperand(cpu, "Array.set", target, index), item);
      if (isWatched(target)) machine.emit?.({ type: "write", thread, site, target });
      return UNIT;
    },
  }),
};

export const HEAP = {
  ...ARRAYS,
  // Nobody else can see a new reference, so making one needs no say from the environment.
  ...definePrimitives("pure", { ref: allocate }),
  ...definePrimitives("local", {
    __node_local: (cpu, name, initial) => {
      const { cells } = cpu.thread.node;
      const key = LIBRARY_CELL + stringOperand(cpu, "__node_local", name);
      if (!cells.has(key)) cells.set(key, allocate(cpu, initial));
      return cells.get(key);
    },
  }),
  ...definePrimitives("read", {
    "!": (cpu, ref) => ownOperand(cpu, "!", ref, Ref, true).value,
  }),
  ...definePrimitives("write", {
    "<-": (cpu, ref, value) => {
      store(cpu, ownOperand(cpu, "<-", ref, Ref), value);
      return UNIT;
    },
  }),
  ...definePrimitives("compare-and-swap", {
    CAS: (cpu, target, expected, value) => {
      const ref = ownOperand(cpu, "CAS", target, Ref);
      const matches = equal(cpu, ref.value, expected);
      if (matches) store(cpu, ref, value);
      return matches;
    },
  }),
  ...definePrimitives("label", {
    ref_lbl: (cpu, name, value) => {
      const { machine, thread, site } = cpu;
      const label = stringOperand(cpu, "ref_lbl", name);
      const ref = allocate(cpu, value);
      const replaces = thread.node.labels.has(label);
      thread.node.labels.set(label, ref);
      if (machine.emit) {
        ref.writer = WATCHED;
        machine.emit({ type: "label", thread, site, label, ref, replaces });
      }
      return ref;
    },
  }),
};

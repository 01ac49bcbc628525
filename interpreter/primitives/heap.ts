import { definePrimitives } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { equal } from "../values/compare.js";
import { Ref, UNIT, WATCHED, type Value } from "../values/value.js";
import { ownOperand, stringOperand } from "./operands.js";

function allocate({ thread: { node } }: Processor, value: Value): Ref {
  return new Ref(node.index, node.nextResourceId++, value);
}

function store({ machine, thread, site }: Processor, ref: Ref, value: Value): void {
  ref.value = value;
  if (ref.writer === WATCHED) machine.emit?.({ type: "write", thread, site, target: ref });
}

export const HEAP = {
  // Nobody else can see a new reference, so making one needs no say from the environment.
  ...definePrimitives("pure", { ref: allocate }),
  ...definePrimitives("local", {
    __node_local: (cpu, name, initial) => {
      const { cells } = cpu.thread.node;
      const key = `library ${stringOperand(cpu, "__node_local", name)}`;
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
    }), ...definePrimitives("compare-and-swap", { CAS: (cpu, target, expected, value) => {
      const ref = ownOperand(cpu, "CAS", target, Ref);
      const matches = equal(cpu, ref.value, expected);
      if (matches) store(cpu, ref, value);
      return matches;
    },
    }), ...definePrimitives("label", { ref_lbl: (cpu, name, value) => {
      const { machine, thread, site } = cpu;
      const label = stringOperand(cpu, "ref_lbl", name);
      const ref = allocate(cpu, value);
      thread.node.labels.set(label, ref);
      if (machine.emit) {
        ref.writer = WATCHED;
        machine.emit({ type: "label", thread, site, label, ref });
      }
      return ref;
    },
  }),
};

/** The primitives beneath the library's `Disk`. `runtime/disk.ts` has the model. */
import { diskKeys, readDisk, syncDisk, writeDisk } from "../runtime/disk.js";
import { definePrimitives } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { isResource } from "../values/resources.js";
import { kindOf } from "../values/show.js";
import { partsOf } from "../values/structure.js";
import { Handle, inr, listOf, NONE, UNIT, type Composite, type Value } from "../values/value.js";
import { describe } from "../values/show.js";

/** A value with this many parts is remembered as plain, since its next version will share most. */
const PARTS_WORTH_REMEMBERING = 32;

const KNOWN_PLAIN = new WeakSet<Composite>();

/** It must mean the same after a restart, and to an edited program. */
function plainOperand(cpu: Processor, name: string, value: Value): Value {
  if (typeof value !== "object") return value;
  const reached = new Set<Composite>([value]);
  for (const each of reached) {
    if (kindOf(each) === "function" || isResource(each) || each instanceof Handle) {
      throw cpu.stuck(
        `\`${name}\` needs plain data, but this ${each === value ? "is" : "holds"} ${describe(each)}`,
        "a disk can hold integers, strings, booleans, tuples, lists, records and constructors",
      );
    }
    for (const part of partsOf(each))
      if (typeof part === "object" && !KNOWN_PLAIN.has(part)) reached.add(part);
  }
  cpu.fuel -= reached.size;
  if (reached.size >= PARTS_WORTH_REMEMBERING) for (const each of reached) KNOWN_PLAIN.add(each);
  return value;
}

function change(cpu: Processor, name: string, key: Value, value: Value | undefined): Value {
  const { machine, thread, site } = cpu;
  plainOperand(cpu, name, key);
  writeDisk(cpu, thread.node, { key, value: value && plainOperand(cpu, name, value) });
  machine.emit?.({ type: "store", thread, site, key, value });
  return UNIT;
}

function onlyInContracts(cpu: Processor): never {
  throw cpu.stuck(
    "another node's disk can be read only inside a contract",
    "call it in the function given to `invariant`, `protocol`, `sometimes` or `abstraction`",
  );
}

export const DISK = {
  ...definePrimitives("disk-read", {
    __disk_get: (cpu, key) => {
      const value = readDisk(cpu.thread.node, plainOperand(cpu, "Disk.get", key));
      return value === undefined ? NONE : inr(value);
    },
    __disk_keys: (cpu) => listOf(diskKeys(cpu, cpu.thread.node)),
  }),
  ...definePrimitives("disk-write", {
    __disk_set: (cpu, key, value) => change(cpu, "Disk.set", key, value),
    __disk_remove: (cpu, key) => change(cpu, "Disk.remove", key, undefined),
  }),
  ...definePrimitives("disk-sync", {
    __disk_sync: (cpu) => {
      const { machine, thread, site } = cpu;
      const changes = syncDisk(thread.node);
      if (changes.length > 0) machine.emit?.({ type: "sync", thread, site });
      return machine.environment.persist?.(changes, thread) === false ? cpu.block() : UNIT;
    },
  }),
  ...definePrimitives("local", {
    __disk_latency_us: ({ machine }) => (machine.environment.syncMs ?? 0) * 1000,
    __disk_peek: onlyInContracts,
    __disk_peek_keys: onlyInContracts,
  }),
};

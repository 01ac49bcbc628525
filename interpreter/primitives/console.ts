/** Output, input and parameters. */
import type { Stream } from "../runtime/events.js";
import { definePrimitives } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { bytesToText } from "../values/bytes.js";
import { chargeReading } from "../values/compare.js";
import { preview } from "../values/show.js";
import { isInt, listItems, listOf, UNIT, type Value } from "../values/value.js";
import { stringOperand, wrongOperand } from "./operands.js";
import { parseInteger, showWithinLimit } from "./strings.js";

const WRITE_FUEL = 100;

function write(cpu: Processor, stream: Stream, bytes: string): Value {
  const { machine, thread, site } = cpu;
  cpu.fuel -= WRITE_FUEL;
  chargeReading(cpu, bytes);
  machine.emit?.({ type: "print", thread, site, stream, bytes });
  machine.environment.write(stream, bytes, thread);
  return UNIT;
}

/** Reads `text` at the type of `example`. A list is comma-separated, and of strings if empty. */
function readParameter(cpu: Processor, name: string, text: string, example: Value): Value {
  const refuse = (wanted: string): never => {
    const message = `the parameter ${bytesToText(name)} must be ${wanted}, but is ${preview(text)}`;
    throw cpu.error({ kind: "usage", message, hint: "a parameter is read at its default's type" });
  };
  if (typeof example === "string") return text;
  if (isInt(example))
    return (text === "-" ? undefined : parseInteger(cpu, text)) ?? refuse("an integer");
  if (typeof example === "boolean") {
    return text === "true" || text === "false" ? text === "true" : refuse("true or false");
  }
  const [item = ""] = listItems(example) ?? [example];
  if (typeof item === "object") {
    throw wrongOperand(cpu, "param", "an integer, boolean, string or a list of them", example);
  }
  return listOf(
    text === "" ? [] : text.split(",").map((each) => readParameter(cpu, name, each, item)),
  );
}

export const CONSOLE = {
  ...definePrimitives("local", {
    param: (cpu, key, fallback) => {
      const { options, parametersRead } = cpu.machine;
      const name = stringOperand(cpu, "param", key);
      const text = options.parameters?.get(name);
      if (text === undefined) return fallback;
      parametersRead.add(name);
      return readParameter(cpu, name, text, fallback);
    },
    __argv: (cpu) => listOf(cpu.machine.options.argv ?? [""]),
  }),
  ...definePrimitives("output", {
    print: (cpu, value) =>
      write(cpu, "stdout", `${typeof value === "string" ? value : showWithinLimit(cpu, value)}\n`),
    __write: (cpu, stream, text) =>
      write(cpu, stream === 2 ? "stderr" : "stdout", stringOperand(cpu, "print_string", text)),
  }),
  ...definePrimitives("input", {
    __read_line: (cpu) => cpu.machine.environment.readLine(cpu.thread) ?? cpu.block(),
  }),
};

import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { definePrimitive, type Primitive } from "../../interpreter/runtime/primitive.js";
import type { Value } from "../../interpreter/values/value.js";
import type { LiveRun } from "../../net/live/live-run.js";
import { fromJs, toJs } from "./js-values.js";

// The program decides what it passes, so each function says for itself what it expects.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type External = (...operands: any[]) => unknown;

export type Externals = Readonly<Record<string, External>>;

/** A function takes as many curried arguments as it declares, and `()` if it declares none. */
export function externalArities(externals: Externals): Map<string, number> {
  return new Map(
    Object.entries(externals).map(([name, external]) => {
      if (typeof external === "function" && /^[a-z_][\w']*$/.test(name)) {
        return [name, Math.max(1, external.length)];
      }
      const message = `the external ${JSON.stringify(name)} must be a function with a lower-case name`;
      throw usageError(message);
    }),
  );
}

function isThenable(answer: unknown): answer is PromiseLike<unknown> {
  return typeof (answer as PromiseLike<unknown> | undefined)?.then === "function";
}

/** A call that gives a promise blocks only its own thread. */
export function externalPrimitive(
  name: string,
  external: External,
  run: Pick<LiveRun, "machine" | "wakeWhen">,
): Primitive {
  const { machine } = run;
  const problem = (error: unknown): string =>
    `the external \`${name}\` failed: ${error instanceof Error ? error.message : String(error)}`;
  const awaited = async (answer: PromiseLike<unknown>): Promise<Value> => {
    try {
      return fromJs(await answer, machine);
    } catch (error) {
      throw new AnerisError({ kind: "stuck", message: problem(error) });
    }
  };
  return definePrimitive(name, "opaque", (cpu, ...operands) => {
    try {
      const answer = external(...operands.map((operand) => toJs(operand, machine)));
      if (!isThenable(answer)) return fromJs(answer, machine);
      return run.wakeWhen(cpu.thread, awaited(answer)) ?? cpu.block();
    } catch (error) {
      throw cpu.stuck(problem(error));
    }
  });
}

/**
 * What Node does in its thread pool would end at a real time, outside any turn. So the synchronous
 * twin does the work, in the next round of the script's event loop.
 */
import { checkFunction, type Listener } from "./errors.js";
import { running } from "./running.js";

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- it stands for any function of Node's
export type NodeFunction = (...values: any[]) => unknown;

export function withCallback(
  work: NodeFunction,
  resultsOf = (result: unknown): unknown[] => [result],
): Listener {
  return (...values) => {
    const callback = values.pop();
    checkFunction(callback);
    running().later(() => {
      let answer: unknown[];
      try {
        answer = [null, ...resultsOf(work(...values))];
      } catch (error) {
        answer = [error];
      }
      callback(...answer);
    });
  };
}

export function withPromise(work: NodeFunction): (...values: unknown[]) => Promise<unknown> {
  const call = withCallback(work);
  return (...values) =>
    new Promise((resolve, reject) => {
      call(...values, (error: unknown, result: unknown) =>
        error ? reject(error) : resolve(result),
      );
    });
}

/** It can be stored, and be a class's parent. Only a call is refused. */
export function refused(what: string, hint?: string): NodeFunction {
  return function () {
    running().refuse(what, hint);
  };
}

/** A copy of a module in which no function but those named can be called. */
export function refuseAllBut(
  name: string,
  real: object,
  kept: readonly string[],
  hint?: string,
): Record<string, unknown> {
  const copy: Record<string, unknown> = {};
  for (const [key, { value, get }] of Object.entries(Object.getOwnPropertyDescriptors(real))) {
    const isRefused = !kept.includes(key) && (get !== undefined || typeof value === "function");
    copy[key] = isRefused ? refused(`\`${name}.${key}\``, hint) : Reflect.get(real, key);
  }
  return copy;
}

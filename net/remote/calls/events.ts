import type { Act } from "../../../interpreter/runtime/events.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import type { Value } from "../../../interpreter/values/value.js";

/** The caller has `call` and `result`, and the callee `serve` and `reply`. */
type Phase = "call" | "serve" | "reply" | "result";

type Answer = { readonly value: Value } | "failure" | "tail call";

declare module "../../../interpreter/runtime/events.js" {
  interface EventTypes {
    remote: Act & {
      readonly phase: Phase;
      /** The same in all four, and in no other call that is in progress. */
      readonly id: string;
      readonly peer: string;
      /** Of a `reply` or a `result`. */
      readonly answer: Answer | undefined;
    };
  }
}

export function announce(
  machine: Machine,
  phase: Phase,
  { thread, site }: Act,
  peer: string,
  callId: number,
  answer?: Answer,
): void {
  if (!machine.emit) return;
  const caller = phase === "call" || phase === "result" ? thread.node.ip : peer;
  machine.emit({ type: "remote", phase, thread, site, id: `${caller}/${callId}`, peer, answer });
}

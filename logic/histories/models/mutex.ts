/** A lock with acquire and release, at first free. As in Knossos, any process may release it. */
import type { Model } from "../../linearizability/model.js";
import { unknownOperation, type ModelSettings } from "../conventions.js";
import { interpreted, type Interpretation } from "../interpretation.js";

type Input = "acquire" | "release";

export function mutex({ initial }: ModelSettings): Interpretation<boolean, Input, null> {
  const model: Model<boolean, Input, null> = {
    initial: initial === true,
    step: (isHeld, { input }) => (isHeld === (input === "release") ? [!isHeld] : []),
    stateKey: String,
    operationKey: ({ input }) => input,
  };
  return {
    interpret(recorded) {
      const { call, end } = recorded;
      if (call.f !== "acquire" && call.f !== "release") throw unknownOperation("mutex", call);
      return end?.type === "fail" ? undefined : interpreted(recorded, call.key, call.f, null);
    },
    modelFor: () => model,
    showOperation: ({ input }) => input,
    showState: (isHeld) => (isHeld ? "held" : "free"),
  };
}

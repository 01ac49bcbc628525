/** What `test` and `check` are both told about nodes, clocks and coverage. */
import { MAX_CLOCK_DRIFT } from "../../net/faults/plan.js";
import type { OptionTable } from "./declaration.js";
import { probability } from "./fault-options.js";
import { duration, filePath, listOf, someText } from "./kinds.js";

export interface ModelOptions {
  /** The nodes that `crashes` may strike. `test` otherwise spares those given to `wait_for`. */
  readonly crashNodes?: readonly string[];
  /** Each node's clock starts up to this far ahead. */
  readonly clockSkewMs?: number;
  /** Each node's clock runs fast or slow by up to this share. */
  readonly clockDrift?: number;
  /** Writes which branches ran to this file, as LCOV. */
  readonly coverage?: string;
}

export const MODEL_OPTIONS: OptionTable<ModelOptions> = {
  crashNodes: {
    kind: {
      ...listOf(someText),
      parse: (text, earlier = []) => [...earlier, ...text.split(",").map((ip) => ip.trim())],
    },
    flag: "--crash-nodes <ip,...>",
    help: "the nodes that --crashes may strike",
    group: "Faults:",
  },
  clockSkewMs: {
    kind: duration,
    flag: "--clock-skew <duration>",
    help: "start each node's clock up to this far ahead",
    group: "Faults:",
  },
  clockDrift: {
    kind: {
      wanted: `a share from 0 to ${MAX_CLOCK_DRIFT}`,
      accepts: (value) => typeof value === "number" && value >= 0 && value <= MAX_CLOCK_DRIFT,
      parse: probability,
    },
    flag: "--clock-drift <share>",
    help: "run each node's clock up to this much fast or slow, as in 5%",
    group: "Faults:",
  },
  coverage: {
    kind: filePath,
    flag: "--coverage <file>",
    help: "write the branches that ran, as LCOV",
  },
};

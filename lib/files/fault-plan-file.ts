import { checkFaultPlan } from "../../net/faults/plan-schema.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { readJsonFile } from "./json-file.js";

export function readFaultPlanFile(path: string): FaultPlan {
  return checkFaultPlan(readJsonFile(path), path);
}

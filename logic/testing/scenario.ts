/** The choices that a trace of `aneris test` holds, which repeat one run with no seed or calibration. */
import type { SchemaObject } from "ajv";
import { DROP_REASONS } from "../../net/faults/fate.js";
import { checkFaultOption } from "../../net/faults/plan-schema.js";
import { resolveFaults } from "../../net/faults/resolve.js";
import { compileValidator } from "../../net/json-schema/validate.js";
import type { Bounds } from "../../net/simulation/bounds.js";
import type { SimulationChoices } from "../../net/simulation/choices.js";
import { perform, type Script } from "../../net/simulation/script.js";
import { COUNT, FLAG, listSchema, objectSchema, TEXT, TIME } from "../trace/schema.js";
import { seededSchedule } from "./runs.js";

export interface Scenario {
  readonly bounds: Bounds;
  readonly departures: Script;
  /**
   * For a run that never ends. No list of switches and draws could keep that one fair for ever, so
   * they come from this seeded schedule, and the departures are only its faults.
   */
  readonly schedule?: {
    readonly seed: number;
    readonly index: number;
    readonly operations: number;
    readonly isNetworked?: boolean;
  };
}

export function choicesOf({ departures, schedule }: Scenario): SimulationChoices {
  const choices = perform(departures);
  if (!schedule) return choices;
  return {
    ...choices,
    schedule: seededSchedule(
      schedule.seed,
      schedule.index,
      schedule.operations,
      schedule.isNetworked,
    ),
  };
}

const COPY = objectSchema({ delayMs: TIME }, { truncateTo: COUNT, flipBit: COUNT });
const FATE = objectSchema({ copies: listSchema(COPY) }, { dropped: { enum: DROP_REASONS } });
const OCCASION = { on: TEXT, nth: COUNT };

const DEPARTURES = Object.entries<Record<string, SchemaObject>>({
  fate: { ...OCCASION, fate: FATE },
  split: { ...OCCASION, from: listSchema(TEXT), to: listSchema(TEXT), oneWay: FLAG, forMs: TIME },
  crash: { ...OCCASION, downMs: TIME },
  disk: { ...OCCASION, outcome: { ...TEXT, pattern: "^\\d+$" } },
  clock: { ...OCCASION, aheadMs: TIME, rate: { type: "number", exclusiveMinimum: 0 } },
  switch: { ...OCCASION, stallMs: TIME },
  timer: { ...OCCASION, lagMs: TIME },
  rand: { ...OCCASION, value: { ...TEXT, pattern: "^\\d+$" } },
  partition: { partition: objectSchema({}) },
  outage: { outage: objectSchema({}) },
});

const SCENARIO = objectSchema(
  {
    bounds: objectSchema(
      { maxSteps: COUNT, maxTimeMs: TIME, liveness: FLAG },
      { skipsPolling: FLAG, maxRestMs: TIME },
    ),
    departures: listSchema({
      ...objectSchema(
        { type: { enum: DEPARTURES.map(([type]) => type) } },
        { body: TEXT, others: listSchema(TEXT) },
      ),
      allOf: DEPARTURES.map(([type, fields]) => ({
        if: objectSchema({ type: { const: type } }),
        then: objectSchema(fields),
      })),
    }),
  },
  {
    schedule: objectSchema({ seed: COUNT, index: COUNT, operations: COUNT }, { isNetworked: FLAG }),
  },
);

export function checkScenario(data: unknown): Scenario {
  const what = "the trace's choices are damaged";
  const scenario = compileValidator<Scenario>(SCENARIO)(data, what);
  resolveFaults(checkFaultOption(perform(scenario.departures).faults.scheduled, what), what);
  return scenario;
}

/** A slider over all the steps shown, with a tick wherever there is a fault. */
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import { path } from "../drawing/shape.js";
import { canvas, element, fill, setAttributes } from "./dom.js";
import type { Selection } from "./selection.js";

/** Faults closer together than one of these share a tick, whose height says how many they are. */
const TICK_PLACES = 300;
const HEIGHT = 12;

function ticksOf({ scene, steps }: Selection): string {
  const counts = new Uint32Array(TICK_PLACES + 1);
  for (const [row, step] of steps.entries()) {
    if (scene.isTurningPoint(step))
      counts[Math.round((row * TICK_PLACES) / Math.max(1, steps.length - 1))]++;
  }
  const most = Math.max(...counts);
  const tick = (count: number, x: number): string =>
    count > 0 ? `M${x} ${HEIGHT}v${-Math.ceil((HEIGHT * count) / most)}` : "";
  return Array.from(counts, tick).join("");
}

export function scrubber(selection: Selection): HTMLElement {
  const { scene } = selection;
  const { omittedEvents } = scene.trace;
  const ticks = canvas("ticks");
  setAttributes(ticks, { viewBox: `0 0 ${TICK_PLACES} ${HEIGHT}`, preserveAspectRatio: "none" });
  const slider = element("input", { type: "range", min: 0, "aria-label": "Step" });
  const count = element("span", { class: "count" });
  slider.addEventListener("input", () => selection.goToRow(slider.valueAsNumber));
  selection.watch("filter", () => {
    const shown = selection.steps.length;
    const lacking = omittedEvents > 0 ? `, after ${grouped(omittedEvents)} not kept` : "";
    slider.max = String(Math.max(0, shown - 1));
    count.textContent = `${grouped(shown)} of ${grouped(scene.stepCount)} steps shown${lacking}`;
    fill(ticks, path("", ticksOf(selection)));
  });
  selection.watch("step", () => {
    slider.valueAsNumber = selection.row;
    slider.setAttribute("aria-valuetext", `step ${scene.numberOf(selection.step ?? 0)}`);
  });
  return element("div", { class: "scrubber" }, element("div", {}, ticks, slider), count);
}

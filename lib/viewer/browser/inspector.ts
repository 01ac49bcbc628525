/** The panel beside the diagram: the failure, and all that is known of the selected step. */
import { addressText } from "../../../logic/trace/wording.js";
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import { classes, shape, type ShapeChildren, type Shape } from "../drawing/shape.js";
import type { Flight } from "../model/flights.js";
import { labelOf } from "../model/labels.js";
import type { Scene } from "../model/scene.js";
import type { StateHistory } from "../model/state.js";
import { clip } from "../model/text.js";
import { dataOf, element, fill } from "./dom.js";
import type { Selection } from "./selection.js";
import { SourceView } from "./source-view.js";
import { section, StateView, stepLink } from "./state-view.js";

const MAX_PROSE_COLUMNS = 4000;
const MAX_LISTED = 20;

/** Keeps the line breaks of a diagnostic. */
function prose(text: string): string {
  const lines = text.slice(0, MAX_PROSE_COLUMNS).split("\n");
  return (
    lines.map((line) => clip(line, MAX_PROSE_COLUMNS)).join("\n") +
    (text.length > MAX_PROSE_COLUMNS ? "…" : "")
  );
}

function stepsOf(flights: readonly Flight[]): number[] {
  return flights.flatMap(({ steps }) => steps).sort((a, b) => a - b);
}

function roleOf(scene: Scene, step: number): string {
  if (!scene.hasFailed || !scene.eventAt(step)) return "";
  if (scene.chain.steps.has(step)) return "on the path to the failure";
  return scene.isCause(step) ? "a possible cause" : "not a cause";
}

export class Inspector {
  readonly root = element("aside", { class: "inspector", "aria-label": "Details", tabindex: 0 });
  private readonly summary = element("section", {
    class: "summary",
    role: "status",
    "aria-label": "Step",
  });
  private readonly details = element("div");
  private readonly scene: Scene;
  private readonly sources: SourceView;
  private readonly states: StateView;
  private readonly copies = new Map<number, Flight[]>();

  constructor(
    selection: Selection,
    private readonly history: StateHistory,
  ) {
    const scene = (this.scene = selection.scene);
    this.sources = new SourceView(scene.trace);
    this.states = new StateView(scene);
    for (const flight of scene.flights.all) {
      const { message } = flight;
      if (message !== undefined && !this.copies.get(message)?.push(flight))
        this.copies.set(message, [flight]);
    }
    this.root.append(this.summary, this.details);
    this.root.addEventListener("click", (event) => {
      const step = dataOf(event, "step");
      if (step === undefined) return;
      selection.goTo(step);
      this.root.focus({ preventScroll: true });
    });
    selection.watch("step", () => this.show(selection.step));
  }

  private show(step: number | undefined): void {
    const { scene, sources } = this;
    if (step === undefined) {
      fill(this.summary, shape("p", { class: "none" }, "No step to show."));
      return fill(this.details);
    }
    const at = this.placeOf(step);
    fill(this.summary, this.drawSummary(step));
    fill(
      this.details,
      at !== undefined && section("Source", sources.nameOf(at), sources.draw(at)),
      !scene.eventAt(step) && this.drawNotes(),
      this.drawFlight(step),
      this.states.draw(this.history.after(step), step),
    );
  }

  /** The copies of the datagram that a step concerns, or its leg of a remote call. */
  private flightsAt(step: number): readonly Flight[] {
    const event = this.scene.eventAt(step);
    const flight = this.scene.flights.at[step];
    const message = event?.type === "token" ? event.message : flight?.message;
    return message === undefined ? (flight ? [flight] : []) : (this.copies.get(message) ?? []);
  }

  /** What befalls a datagram has no place of its own, and shows where that was last handled. */
  private placeOf(step: number): number | undefined {
    const { scene } = this;
    const earlier = stepsOf(this.flightsAt(step)).filter((each) => each < step);
    return [...earlier, step]
      .map((each) => scene.factsAt(each).at)
      .findLast((at) => at !== undefined);
  }

  private drawSummary(step: number): ShapeChildren {
    const { scene } = this;
    const note = [scene.timeText(step), roleOf(scene, step)].filter(Boolean).join(" · ");
    const actor = clip(scene.actorAt(step), 200);
    const words = scene.eventAt(step) ? scene.describe(step) : labelOf(scene, step);
    return [
      shape("h2", {}, `Step ${grouped(scene.numberOf(step))} `, shape("span", {}, note)),
      shape("p", {}, actor && [shape("b", {}, actor), " "], prose(words)),
    ];
  }

  private drawNotes(): Shape | false {
    const { notes = [], hint } = this.scene.trace.failure ?? {};
    const drawn = notes
      .slice(0, MAX_LISTED)
      .map(({ message, at }) => [
        shape("p", { class: "note" }, prose(message)),
        at !== undefined && [
          shape("p", { class: "none" }, this.sources.nameOf(at)),
          this.sources.draw(at, 0),
        ],
      ]);
    const advice = hint !== undefined && shape("p", { class: "note" }, `hint: ${prose(hint)}`);
    return (drawn.length > 0 || advice) && section("Notes", "", drawn, advice);
  }

  /** The whole life of the datagram or call that the step concerns. */
  private drawFlight(now: number): Shape | false {
    const { scene } = this;
    const flights = this.flightsAt(now);
    if (flights.length === 0) return false;
    const [{ message }] = flights;
    const rows = stepsOf(flights)
      .filter(
        (step) => step === now || scene.eventAt(step)?.type !== "deliver" || !scene.isRoutine(step),
      )
      .slice(0, MAX_LISTED)
      .map((step) =>
        shape(
          "tr",
          { class: classes(step === now && "changed") },
          scene.hasClock && shape("td", {}, scene.timeText(step)),
          shape("td", {}, this.fateAt(step)),
          shape("td", {}, stepLink(scene, step)),
        ),
      );
    const isOpen = flights.some(({ ending }) => ending === "open");
    const life = [
      shape("table", {}, rows),
      isOpen && shape("p", { class: "none" }, "It has not arrived when the trace ends."),
    ];
    if (message === undefined)
      return section("Remote call", clip(`${flights[0].from} → ${flights[0].to}`, 200), life);
    const { src, dst, body, bytes } = scene.trace.messages[message];
    const route = `${addressText(src)} → ${addressText(dst)}, ${grouped(bytes)} B`;
    return section("Datagram", clip(route, 200), shape("pre", {}, prose(body)), life);
  }

  private fateAt(step: number): string {
    const { scene } = this;
    const event = scene.eventAt(step);
    const fate = { send: "sent", deliver: "arrived", receive: "received" }[event?.type as string];
    const isCopy = scene.flights.at[step]?.line === "duplicate" && event?.type !== "duplicate";
    const words = fate ?? (event?.type === "remote" ? scene.sentence(step) : labelOf(scene, step));
    return clip(isCopy ? `duplicate ${words}` : words, 200);
  }
}

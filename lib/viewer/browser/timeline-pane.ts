/** The operations of a spec, below the diagram. Like it, only what is in view is drawn. */
import { classes, shape } from "../drawing/shape.js";
import {
  drawBars,
  drawTrackNames,
  judgedOperations,
  TimelineChart,
  trackMiddle,
} from "../drawing/timeline.js";
import { clip } from "../model/text.js";
import { canvas, dataOf, element, fill, place } from "./dom.js";
import type { Selection } from "./selection.js";

/** The widest element that browsers can scroll is a little wider; the earliest bars are cut off. */
const MAX_WIDTH = 15_000_000;

export class TimelinePane {
  private readonly timeline: TimelineChart;
  private readonly offset: number;
  private readonly bars = canvas("bars");
  private readonly names = canvas("names");
  private readonly scroller: HTMLElement;
  readonly root: HTMLElement;

  constructor(private readonly selection: Selection) {
    const { scene } = selection;
    const timeline = (this.timeline = new TimelineChart(judgedOperations(scene), scene.nodes));
    this.offset = Math.max(0, timeline.width - MAX_WIDTH);
    place(this.names, 0, 0, timeline.nameWidth, timeline.height);
    const sheet = element("div", { class: "sheet" }, this.bars, this.names);
    sheet.style.width = `${timeline.nameWidth + timeline.width - this.offset}px`;
    this.scroller = element("div", { class: "tracks" }, sheet);
    const { order, state } = scene.trace.failure?.unplaced ?? {};
    const leaves = state === undefined ? "" : `, which leaves ${state}`;
    const notes = [
      scene.unplaced?.spec,
      order?.length && `the numbers give a legal order${leaves}`,
    ].filter(Boolean);
    const heading = shape("h2", {}, "Operations ", shape("span", {}, clip(notes.join(": "), 160)));
    this.root = element(
      "section",
      {
        class: classes("timeline", scene.flights.all.length === 0 && "tall"),
        "aria-label": "Operations",
      },
      heading,
      this.scroller,
    );
  }

  start(): void {
    const { scroller, selection } = this;
    scroller.addEventListener("scroll", () => this.draw(), { passive: true });
    scroller.addEventListener("click", (event) => selection.goTo(dataOf(event, "step")));
    new ResizeObserver(() => this.draw()).observe(scroller);
    selection.watch("step", () => this.reveal());
  }

  private reveal(): void {
    const { timeline, scroller } = this;
    const { step = 0, scene } = this.selection;
    const isFailure = !scene.eventAt(step);
    const bar =
      timeline.bars.find(({ operation }) =>
        isFailure ? operation.isUnplaced : operation.end === step,
      ) ?? timeline.bars.findLast(({ operation }) => operation.start <= step);
    if (bar) {
      const [left, right] = [bar.left - this.offset, bar.right - this.offset];
      const room = scroller.clientWidth - timeline.nameWidth;
      const edge = bar.operation.start === step ? left : right;
      if (edge < scroller.scrollLeft || edge > scroller.scrollLeft + room) {
        scroller.scrollLeft = edge - room * (edge === left ? 0.2 : 0.85);
      }
      const y = trackMiddle(bar.track) - scroller.scrollTop;
      if (y < 12 || y > scroller.clientHeight - 12)
        scroller.scrollTop += y - scroller.clientHeight / 2;
    }
    this.draw();
  }

  private draw(): void {
    const { timeline, scroller, offset } = this;
    const left = Math.floor(scroller.scrollLeft);
    const width = Math.max(
      0,
      Math.min(scroller.clientWidth - timeline.nameWidth, timeline.width - offset - left),
    );
    place(this.bars, timeline.nameWidth + left, 0, width, timeline.height);
    const [top, bottom] = [scroller.scrollTop, scroller.scrollTop + scroller.clientHeight];
    const area = { left: offset + left, right: offset + left + width, top, bottom };
    fill(this.bars, drawBars(timeline, area, this.selection.step));
    fill(this.names, drawTrackNames(timeline, area));
  }
}

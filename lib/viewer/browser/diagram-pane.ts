/**
 * The scrolling diagram. The browser scrolls an empty sheet of the full size, on which only the
 * area in view and a margin round it are drawn; they are drawn again when the view nears its edge.
 */
import { drawBody, drawGutter, drawHeader } from "../drawing/diagram.js";
import { HEADER_HEIGHT, DiagramLayout, ROW_HEIGHT, type Area } from "../drawing/layout.js";
import { legendOf, SAMPLE_HEIGHT } from "../drawing/legend.js";
import { shape } from "../drawing/shape.js";
import { canvas, dataOf, element, fill, place } from "./dom.js";
import type { Selection } from "./selection.js";

const OVERSCAN = 10 * ROW_HEIGHT;

/** How near the edge of the view the selected row may come. */
const KEEP_CLEAR = 2 * ROW_HEIGHT;

export class DiagramPane {
  private readonly body = canvas("body");
  private readonly gutter = canvas("numbers");
  private readonly header = canvas("heads");
  private readonly cursor = element("div", { class: "cursor" });
  private readonly gutterStrip = element("div", { class: "gutter" }, this.gutter);
  private readonly corner = element("div", { class: "corner" });
  private readonly sheet = element(
    "div",
    { class: "sheet" },
    element("div", { class: "header" }, this.header, this.corner),
    this.cursor,
    this.body,
    this.gutterStrip,
  );
  readonly scroller = element(
    "div",
    {
      class: "diagram",
      tabindex: 0,
      role: "application",
      "aria-label": "Sequence diagram. The arrow keys step; question mark lists the keys.",
    },
    this.sheet,
  );
  readonly legend = element("ul", { class: "legend", "aria-label": "Legend" });
  private layout!: DiagramLayout;
  private drawn: Area | undefined;
  private fittedWidth = 0;

  constructor(private readonly selection: Selection) {}

  /** Call it once the pane is in the document, and so has a size. */
  start(): void {
    const { selection, scroller } = this;
    selection.watch("filter", () => this.layOut());
    selection.watch("step", () => this.reveal());
    scroller.addEventListener("scroll", () => this.draw(), { passive: true });
    scroller.addEventListener("click", (event) => this.click(event));
    new ResizeObserver(() => {
      if (scroller.clientWidth !== this.fittedWidth) this.layOut();
      this.reveal();
    }).observe(scroller);
  }

  get rowsInView(): number {
    return Math.max(1, Math.floor((this.scroller.clientHeight - HEADER_HEIGHT) / ROW_HEIGHT) - 1);
  }

  private layOut(): void {
    const { scene, steps } = this.selection;
    this.fittedWidth = this.scroller.clientWidth;
    const layout = (this.layout = new DiagramLayout(scene, steps, this.fittedWidth));
    this.sheet.style.width = `${layout.gutterWidth + layout.width}px`;
    this.sheet.style.height = `${HEADER_HEIGHT + layout.height}px`;
    this.sheet.style.setProperty("--gutter", `${layout.gutterWidth}px`);
    this.sheet.style.setProperty("--header", `${HEADER_HEIGHT}px`);
    this.sheet.dataset.notice =
      steps.length > 0
        ? ""
        : scene.stepCount > 0
          ? "No step matches."
          : "Nothing happened in this run.";
    this.drawn = undefined;
    const entries = legendOf(layout).map(({ name, sample, width }) =>
      shape(
        "li",
        {},
        shape("svg", { width, height: SAMPLE_HEIGHT, "aria-hidden": "true" }, sample),
        name,
      ),
    );
    fill(this.legend, entries);
  }

  private get view(): Area {
    const { scrollLeft: left, scrollTop: top, clientWidth, clientHeight } = this.scroller;
    const [right, bottom] = [
      left + clientWidth - this.layout.gutterWidth,
      top + clientHeight - HEADER_HEIGHT,
    ];
    return { left, top, right, bottom };
  }

  private reveal(): void {
    const { layout, scroller, cursor } = this;
    const { step } = this.selection;
    cursor.hidden = step === undefined;
    if (step !== undefined) {
      const { x, y } = layout.pointOf(step);
      const { left, top, right, bottom } = this.view;
      cursor.style.top = `${HEADER_HEIGHT + y - ROW_HEIGHT / 2}px`;
      cursor.style.height = `${ROW_HEIGHT}px`;
      const clear = Math.min(KEEP_CLEAR, (bottom - top) / 2);
      // A step just out of view is scrolled to; one far away is put in the middle.
      if (y < top - clear || y > bottom + clear) scroller.scrollTop = y - (bottom - top) / 2;
      else scroller.scrollTop += Math.min(0, y - top - clear) + Math.max(0, y - bottom + clear);
      if (x < left + 16 || x > right - layout.laneWidth / 2)
        scroller.scrollLeft = x - (right - left) / 2;
    }
    this.draw();
  }

  private draw(): void {
    const { layout, view, drawn } = this;
    const [right, bottom] = [
      Math.min(view.right, layout.width),
      Math.min(view.bottom, layout.height),
    ];
    const slack = drawn && drawn.bottom < layout.height ? ROW_HEIGHT : 0;
    if (
      drawn &&
      view.left >= drawn.left &&
      view.top >= drawn.top &&
      right <= drawn.right &&
      bottom + slack <= drawn.bottom
    )
      return;
    const area = (this.drawn = {
      left: Math.max(0, Math.floor(view.left) - OVERSCAN),
      top: Math.max(0, Math.floor(view.top) - OVERSCAN),
      right: Math.min(layout.width, right + OVERSCAN),
      bottom: Math.min(layout.height, bottom + OVERSCAN),
    });
    const [x, width, height] = [
      layout.gutterWidth + area.left,
      area.right - area.left,
      area.bottom - area.top,
    ];
    place(this.body, x, HEADER_HEIGHT + area.top, width, height);
    place(this.gutter, 0, area.top, layout.gutterWidth, height);
    place(this.header, x, 0, width, HEADER_HEIGHT);
    fill(this.body, drawBody(layout, area));
    fill(this.gutter, drawGutter(layout, area));
    fill(this.header, drawHeader(layout, area));
  }

  private click(event: MouseEvent): void {
    const { layout, selection } = this;
    const lane = dataOf(event, "lane");
    if (lane !== undefined) return selection.toggleNode(layout.lanes[lane]);
    if ((event.target as Element).closest(".header")) return;
    const y = event.clientY - this.sheet.getBoundingClientRect().top - HEADER_HEIGHT;
    selection.goTo(dataOf(event, "step") ?? layout.steps[layout.rowAt(y)]);
  }
}

/** The script of the page that `aneris view` writes. */
import { PAYLOAD_ID, type Payload } from "../model/payload.js";
import { Scene } from "../model/scene.js";
import { StateHistory } from "../model/state.js";
import { bindKeys } from "./commands.js";
import { DiagramPane } from "./diagram-pane.js";
import { element } from "./dom.js";
import { Inspector } from "./inspector.js";
import { scrubber } from "./scrubber.js";
import { Selection } from "./selection.js";
import { TimelinePane } from "./timeline-pane.js";
import { Toolbar } from "./toolbar.js";

/** Browsers refuse a page that rewrites its address as fast as a key repeats. */
const ADDRESS_DELAY_MS = 400;

/** `#42` in the page's address stands for step 42, so that a link can point at one. */
function linkToAddress(selection: Selection): void {
  const { scene } = selection;
  const follow = (): void => {
    if (/^#\d+$/.test(location.hash))
      selection.goTo(Number(location.hash.slice(1)) - scene.numberOf(0));
  };
  follow();
  addEventListener("hashchange", follow);
  const opening = selection.step;
  let timer: number | undefined;
  selection.watch("step", () => {
    const { step } = selection;
    if (step === undefined || (step === opening && timer === undefined)) return;
    clearTimeout(timer);
    timer = window.setTimeout(
      () => history.replaceState(null, "", `#${scene.numberOf(step)}`),
      ADDRESS_DELAY_MS,
    );
  });
}

function show({ trace, isDurable, filter }: Payload): void {
  const selection = new Selection(new Scene(trace), filter);
  linkToAddress(selection);
  const diagram = new DiagramPane(selection);
  const timeline = selection.scene.operations.length > 0 ? [new TimelinePane(selection)] : [];
  const inspector = new Inspector(selection, new StateHistory(trace, isDurable));
  const focusDiagram = (): void => diagram.scroller.focus({ preventScroll: true });
  const help = bindKeys({
    selection,
    rowsInView: () => diagram.rowsInView,
    focusSearch: () => toolbar.search.select(),
  });
  const toolbar: Toolbar = new Toolbar(selection, focusDiagram, () => help.showModal());
  document.body.append(
    toolbar.root,
    element("main", {}, diagram.scroller, ...timeline.map(({ root }) => root)),
    inspector.root,
    element("footer", {}, scrubber(selection), diagram.legend),
    help,
  );
  for (const pane of [diagram, ...timeline]) pane.start();
  focusDiagram();
}

const holder = document.getElementById(PAYLOAD_ID) as HTMLElement;
holder.remove();
show(JSON.parse(holder.textContent as string));

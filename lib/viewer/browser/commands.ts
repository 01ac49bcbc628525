/** Everything that a key does, in one table, from which the help is made too. */
import { shape } from "../drawing/shape.js";
import { element } from "./dom.js";
import type { Selection } from "./selection.js";

export interface Controls {
  readonly selection: Selection;
  readonly rowsInView: () => number;
  readonly focusSearch: () => void;
}

type Binding = readonly [keys: readonly string[], meaning: string, act: () => void];

const KEY_NAMES: Readonly<Record<string, string>> = {
  ArrowUp: "↑",
  ArrowDown: "↓",
  ArrowLeft: "←",
  ArrowRight: "→",
  Escape: "Esc",
};

export function switchTheme(): void {
  const root = document.documentElement;
  root.dataset.theme = getComputedStyle(root).colorScheme === "dark" ? "light" : "dark";
}

/** Along the arrow if the step has one that leads that way, and otherwise along its lane. */
function follow(selection: Selection, direction: 1 | -1): void {
  const { scene, step } = selection;
  if (step === undefined) return;
  const flight = scene.flights.at[step];
  const other = direction === 1 ? flight?.end : flight?.start;
  if (other !== undefined && other !== step) return selection.goTo(other);
  selection.seek(
    direction,
    (each) => scene.nodeAt(each) === scene.nodeAt(step) && !scene.isOfNetwork(each),
  );
}

function bindingsOf(
  { selection, rowsInView, focusSearch }: Controls,
  showHelp: () => void,
): Binding[] {
  const { scene } = selection;
  const move = (rows: number): void => selection.goToRow(selection.row + rows);
  const isTurn = (step: number): boolean => scene.isTurningPoint(step);
  const isOnPath = (step: number): boolean => scene.chain.steps.has(step) || !scene.eventAt(step);
  const toggleOwnNode = (): void => {
    const node = scene.nodeAt(selection.step ?? 0);
    if (node !== undefined) selection.toggleNode(node);
  };
  return [
    [["ArrowDown", "j"], "next step", () => move(1)],
    [["ArrowUp", "k"], "previous step", () => move(-1)],
    [["ArrowRight", "l"], "on along this arrow, or this lane", () => follow(selection, 1)],
    [["ArrowLeft", "h"], "back along this arrow, or this lane", () => follow(selection, -1)],
    [["PageDown"], "a screen on", () => move(rowsInView())],
    [["PageUp"], "a screen back", () => move(-rowsInView())],
    [["Home", "g"], "first step", () => move(-Infinity)],
    [["End", "G"], "last step", () => move(Infinity)],
    [["f"], "the failure", () => scene.trace.failure && selection.goTo(scene.focus)],
    [["["], "back along the path to the failure", () => selection.seek(-1, isOnPath)],
    [["]"], "on along the path to the failure", () => selection.seek(1, isOnPath)],
    [["n"], "next fault or preemption", () => selection.seek(1, isTurn)],
    [["p"], "previous fault or preemption", () => selection.seek(-1, isTurn)],
    [["/"], "filter by text", focusSearch],
    [["o"], "only this step's node, or not", toggleOwnNode],
    [
      ["c"],
      "only the causes, or not",
      () => selection.refilter({ causes: !selection.filter.causes }),
    ],
    [["a"], "routine steps too, or not", () => selection.refilter({ all: !selection.filter.all })],
    [["Escape"], "clear the filters", () => selection.clearFilter()],
    [["t"], "light or dark", switchTheme],
    [["?"], "this list", showHelp],
  ];
}

/** Gives the dialog that lists the keys. */
export function bindKeys(controls: Controls): HTMLDialogElement {
  const help = element("dialog", { "aria-label": "Keys" });
  const bindings = bindingsOf(controls, () => help.showModal());
  const rows = bindings.flatMap(([keys, meaning]) => [
    shape(
      "dt",
      {},
      keys.map((key) => shape("kbd", {}, KEY_NAMES[key] ?? key)),
    ),
    shape("dd", {}, meaning),
  ]);
  const close = element("button", {}, "Close");
  close.addEventListener("click", () => help.close());
  help.append(element("h2", {}, "Keys", close), element("dl", {}, ...rows));
  document.addEventListener("keydown", (event) => {
    const target = event.target as Element;
    // AltGr, which some keyboards need for brackets, reports itself as Ctrl and Alt.
    const isShortcut = event.metaKey || event.ctrlKey !== event.altKey;
    const isPanelScroll = target.matches(".inspector") && event.key.startsWith("Page");
    if (isShortcut || isPanelScroll || help.open || target.matches("input[type=search], select"))
      return;
    const binding = bindings.find(([keys]) => keys.includes(event.key));
    if (!binding) return;
    event.preventDefault();
    binding[2]();
  });
  return help;
}

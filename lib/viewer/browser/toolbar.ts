/** The top of the page: what the trace is, how it ended, and the filters. */
import { classes, shape } from "../drawing/shape.js";
import type { Scene } from "../model/scene.js";
import { clip } from "../model/text.js";
import { switchTheme } from "./commands.js";
import { element, fill } from "./dom.js";
import type { Selection } from "./selection.js";
import { shortPath } from "./source-view.js";

const MAX_HEADLINE_COLUMNS = 2000;

/** The list of nodes offers no more; any lane can be chosen by its heading. */
const MAX_OFFERED_NODES = 2000;

function button(label: string, title: string, act: () => void): HTMLButtonElement {
  const made = element("button", { title }, label);
  made.addEventListener("click", act);
  return made;
}

function verdictOf({ trace: { failure }, hasFailed }: Scene): HTMLElement {
  return element(
    "div",
    { class: classes("verdict", hasFailed && "failed") },
    shape("span", { class: "badge" }, failure ? clip(failure.kind, 16) : "no failure"),
    shape(
      "h1",
      { tabindex: 0 },
      failure ? clip(failure.message, MAX_HEADLINE_COLUMNS) : "This trace records no failure.",
    ),
  );
}

export class Toolbar {
  readonly root: HTMLElement;
  readonly search = element("input", {
    type: "search",
    placeholder: "Filter by text  /",
    "aria-label": "Filter by text",
    spellcheck: "false",
  });

  /** `leave` hands the keyboard back to the diagram. */
  constructor(
    private readonly selection: Selection,
    private readonly leave: () => void,
    showHelp: () => void,
  ) {
    const { scene } = selection;
    const { command, sources } = scene.trace;
    const name = element(
      "span",
      { class: "name", title: clip(sources[0].name, MAX_HEADLINE_COLUMNS) },
      shape("b", {}, `aneris ${command} `),
      shortPath(sources[0].name),
    );
    const tools = [
      name,
      this.textFilter(),
      ...this.nodeFilter(),
      scene.hasFailed &&
        this.toggle("causes", "Causes only", "Hide what cannot have led to the failure (c)"),
      this.toggle("all", "Routine steps", "Show starts, binds and arrivals too (a)"),
      scene.hasFailed &&
        button("Failure", "Go to the failure (f)", () => selection.goTo(scene.focus)),
      button("Theme", "Light or dark (t)", switchTheme),
      button("Keys", "List the keys (?)", showHelp),
    ].filter((tool) => tool !== false);
    this.root = element(
      "header",
      {},
      element("div", { class: "tools" }, ...tools),
      verdictOf(scene),
    );
  }

  private textFilter(): HTMLElement {
    const { search, selection } = this;
    search.addEventListener("input", () => selection.refilter({ grep: search.value }));
    search.addEventListener("keydown", ({ key }) => {
      if (key === "Escape") selection.refilter({ grep: "" });
      if (key === "Escape" || key === "Enter") this.leave();
    });
    selection.watch("filter", () => {
      const { grep = "" } = selection.filter;
      if (search.value !== grep) search.value = grep;
    });
    return search;
  }

  private nodeFilter(): HTMLElement[] {
    const { selection } = this;
    const nodes = selection.scene.nodes.slice(0, MAX_OFFERED_NODES);
    const list = element("select", { "aria-label": "Filter by node" });
    fill(
      list,
      ["Filter by node", ...nodes].map((node) => shape("option", {}, clip(node, 40))),
    );
    list.addEventListener("change", () => {
      const node = nodes[list.selectedIndex - 1];
      list.selectedIndex = 0;
      selection.toggleNode(node);
      this.leave();
    });
    const chips = element("span", { class: "chips" });
    selection.watch("filter", () => {
      const chip = (node: string): HTMLElement =>
        button(`${clip(node, 40)} ×`, "Stop filtering by this node", () => {
          selection.toggleNode(node);
          this.leave();
        });
      chips.replaceChildren(...(selection.filter.nodes ?? []).map(chip));
    });
    return [list, chips];
  }

  private toggle(name: "causes" | "all", label: string, title: string): HTMLElement {
    const { selection } = this;
    const made = button(label, title, () =>
      selection.refilter({ [name]: !selection.filter[name] }),
    );
    selection.watch("filter", () =>
      made.setAttribute("aria-pressed", String(selection.filter[name] === true)),
    );
    return made;
  }
}

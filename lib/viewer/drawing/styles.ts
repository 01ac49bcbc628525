/** How diagrams look. A file gets plain colours, which every SVG tool reads; the page, variables. */
export const LIGHT = {
  paper: "#ffffff",
  panel: "#f6f7f9",
  rule: "#d3d8e0",
  ink: "#1d2430",
  soft: "#5d6778",
  fault: "#c4262e",
  faultWash: "#fdecec",
  odd: "#a35200",
  token: "#7a3ec8",
  call: "#0b6e7a",
  callWash: "#e2f3f4",
  chain: "#ffe9a6",
  accent: "#1f5fd6",
  accentWash: "#e6eeff",
};

export type DiagramPalette = Readonly<Record<keyof typeof LIGHT, string>>;

export const DARK: DiagramPalette = {
  paper: "#11151c",
  panel: "#181d26",
  rule: "#333c4b",
  ink: "#dfe5ee",
  soft: "#97a2b4",
  fault: "#ff8080",
  faultWash: "#3a1b20",
  odd: "#f2ad55",
  token: "#c4a2ff",
  call: "#5ccfdb",
  callWash: "#12333a",
  chain: "#4a3f17",
  accent: "#7aabff",
  accentWash: "#1a2b4a",
};

export const MONOSPACE =
  'ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", "Liberation Mono", monospace';

export function diagramStyles(colours: DiagramPalette): string {
  const { paper, panel, rule, soft, fault, faultWash, odd, call, callWash, chain, accent } =
    colours;
  const tones = (["ink", "soft", "fault", "odd", "token", "call"] as const).map(
    (tone) => `g.${tone} { color: ${colours[tone]} } text.${tone} { fill: ${colours[tone]} }`,
  );
  return `${tones.join("\n")}
text { font-family: ${MONOSPACE}; font-size: 12px; white-space: pre }
text.end { text-anchor: end }
text.middle { text-anchor: middle }
text.strong { font-weight: bold }
text.label { stroke: ${paper}; stroke-width: 3.5px; stroke-linejoin: round; paint-order: stroke }
path { fill: none; stroke-linecap: round; stroke-linejoin: round }
.solid { fill: currentColor; stroke: currentColor }
.hollow { fill: ${paper}; stroke: currentColor; stroke-width: 1.5px }
.lines { stroke: currentColor; stroke-width: 2px }
.cut-out { stroke: ${paper}; stroke-width: 2px }
.lane { stroke: ${rule}; stroke-width: 2px; stroke-linecap: butt }
path.chain { stroke: ${chain}; stroke-width: 13px }
.aside { opacity: 0.45 }
.shaft { stroke: currentColor; stroke-width: 1.3px }
.is-late .shaft { stroke-width: 2.2px; stroke-dasharray: 0.1 5 }
.is-lost .shaft { stroke-dasharray: 6 5 }
.is-duplicate .shaft { stroke-width: 4.6px; stroke-linecap: butt }
.core { stroke: ${paper}; stroke-width: 2px; stroke-linecap: butt }
.is-call .shaft { stroke-width: 2.4px }
.is-answer .shaft { stroke-dasharray: 10 5 1 5 }
.wall { stroke: ${fault}; stroke-width: 1.6px }
.one-way { stroke-dasharray: 14 11 }
.down { fill: ${faultWash}; stroke: ${fault} }
.hatch { stroke: ${fault} }
.paused { fill: ${paper}; stroke: ${odd}; stroke-dasharray: 3 3 }
.band { fill: ${panel} }
.band.failed { fill: ${faultWash} }
.plate { fill: ${panel}; stroke: ${rule} }
.plate.failed { stroke: ${fault}; stroke-width: 2px }
.busy, .bar.placed { fill: ${callWash}; stroke: ${call} }
.bar { fill: ${panel}; stroke: ${soft} }
.bar.pending { stroke-dasharray: 4 3 }
.busy.unplaced, .bar.unplaced { fill: ${faultWash}; stroke: ${fault}; stroke-width: 2.5px }
.selected .bar { stroke: ${accent}; stroke-width: 2.5px }
.paper { fill: ${paper} }
`;
}

/** The mark of each kind of step. No two have the same shape, so colour is never needed. */
import type { TraceEvent } from "../../../logic/trace/format.js";
import type { Scene } from "../model/scene.js";
import { path, shape, translation, type Shape } from "./shape.js";

export type Tone = "ink" | "soft" | "fault" | "odd" | "token" | "call";

/** Outlines around the origin: `solid` is filled, `hollow` is not, and `lines` go on top. */
interface Glyph {
  readonly name: string;
  readonly tone: Tone;
  readonly solid?: string;
  readonly hollow?: string;
  readonly lines?: string;
  readonly cutOut?: string;
}

const circle = (r: number): string =>
  `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`;
const square = (r: number): string => `M${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`;
const cross = (r: number): string => `M${-r} ${-r}L${r} ${r}M${r} ${-r}L${-r} ${r}`;
export const diamond = (r: number): string => `M0 ${-r}L${r} 0L0 ${r}L${-r} 0z`;

export const GLYPHS = {
  send: { name: "send", tone: "ink", solid: circle(3.5) },
  receive: { name: "receive", tone: "ink", hollow: circle(4) },
  deliver: { name: "arrival", tone: "soft", hollow: "M-5-4h10L0 5z" },
  duplicate: { name: "duplicated", tone: "odd", hollow: "M-3-7h9v9h-9zM-6-3h9v9h-9z" },
  late: { name: "delayed", tone: "odd", hollow: "M-5-6h10L-5 6h10z" },
  damage: { name: "damaged", tone: "fault", solid: "M2-8L-5 1h4L-2 8L5-1h-4z" },
  drop: { name: "lost", tone: "fault", lines: cross(5) },
  timeout: { name: "timeout", tone: "soft", hollow: circle(6), lines: "M0-3V0h3" },
  partition: { name: "partition", tone: "fault", lines: "M-2-8L2-4L-2 0L2 4L-2 8" },
  heal: { name: "heal", tone: "call", lines: "M-6 0L-2 5L6-5" },
  pause: { name: "pause", tone: "odd", hollow: square(7), lines: "M-2-3v6M2-3v6" },
  resume: { name: "resume", tone: "odd", solid: "M-4-6L6 0L-4 6z" },
  crash: { name: "crash", tone: "fault", solid: square(7), cutOut: cross(3.5) },
  restart: { name: "restart", tone: "call", solid: square(7), cutOut: "M0 4V-4M-3-1L0-4L3-1" },
  switch: { name: "preemption", tone: "odd", lines: "M-7 0L7-5M-7 5L7 0" },
  random: { name: "random draw", tone: "soft", hollow: square(5.5), lines: "M-2-2h.1M2 2h.1" },
  write: { name: "reference", tone: "ink", solid: square(3.5) },
  disk: {
    name: "disk",
    tone: "ink",
    hollow: "M-6-4c0-3 12-3 12 0v8c0 3-12 3-12 0z",
    lines: "M-6-4c0 3 12 3 12 0",
  },
  revert: {
    name: "write lost",
    tone: "fault",
    hollow: "M-6-4c0-3 12-3 12 0v8c0 3-12 3-12 0z",
    lines: cross(7),
  },
  clock: {
    name: "wrong clock",
    tone: "odd",
    hollow: circle(7),
    lines: "M0-5V0L4 3M-9-5L-5-9M9-5L5-9",
  },
  wake: { name: "wake without a signal", tone: "odd", lines: "M0 7V-7M-5-2L0-7L5-2" },
  print: { name: "print", tone: "soft", hollow: "M-6-5h12v8h-6L-4 7V3h-2z" },
  note: { name: "note", tone: "soft", hollow: "M-4-6h5L5-2V6h-9z" },
  mint: { name: "token minted", tone: "token", solid: diamond(7), cutOut: "M-3 0h6M0-3v6" },
  burn: { name: "token burnt", tone: "token", hollow: diamond(6), lines: cross(6) },
  give: { name: "token given", tone: "token", hollow: diamond(5.5) },
  take: { name: "token gained", tone: "token", solid: diamond(5.5) },
  remote: { name: "remote call", tone: "call", hollow: circle(6), solid: circle(2) },
  invoke: { name: "operation begins", tone: "call", lines: "M-7 4V-2h14v6" },
  return: { name: "operation returns", tone: "call", lines: "M-7-4V2h14v-6" },
  start: { name: "start", tone: "soft", lines: "M-6 0h12" },
  bind: { name: "bind", tone: "soft", hollow: square(3.5) },
  fork: { name: "fork", tone: "soft", lines: "M0-6V0L-5 6M0 0L5 6" },
  finish: { name: "finish", tone: "soft", lines: "M-6-2h12M-3 2h6" },
  failure: {
    name: "failure",
    tone: "fault",
    solid: "M-4-9h8L9-4v8L4 9h-8L-9 4v-8z",
    cutOut: "M0-5V1M0 4.5v.1",
  },
  stop: { name: "stopped", tone: "soft", solid: square(6) },
} satisfies Record<string, Glyph>;

export type GlyphName = keyof typeof GLYPHS;

function nameOf(event: TraceEvent): GlyphName {
  if (event.type === "disk" && event.action === "revert") return "revert";
  return event.type === "token" ? event.action : event.type;
}

export function glyphAt(scene: Scene, step: number): GlyphName {
  const event = scene.eventAt(step);
  return event ? nameOf(event) : scene.hasFailed ? "failure" : "stop";
}

export function drawGlyph(name: GlyphName, x: number, y: number): Shape {
  const { tone, solid, hollow, lines, cutOut }: Glyph = GLYPHS[name];
  return shape(
    "g",
    { class: tone, transform: translation(x, y) },
    hollow && path("hollow", hollow),
    solid && path("solid", solid),
    lines && path("lines", lines),
    cutOut && path("cut-out", cutOut),
  );
}

/** A flight's line says what kind it is, and its tip how it ended. */
import type { FlightEnd, Line } from "../model/flights.js";
import { diamond, type Tone } from "./glyphs.js";
import { cornersOf, xAlong, type Area, type Point, type ArrowPath } from "./layout.js";
import { classes, path, rounded, shape, translation, type Shape } from "./shape.js";

const TONES: Readonly<Record<Line, Tone>> = {
  plain: "ink",
  duplicate: "odd",
  late: "odd",
  call: "call",
  answer: "call",
};

/** An arrow stops this far from the middle of the mark that it points at. */
const TIP_GAP = 6;

export interface Arrow {
  readonly corners: readonly Point[];
  readonly line: Line;
  readonly ending: FlightEnd;
  readonly hasTip: boolean;
  readonly token?: Point;
}

/** The part of a route inside the area, in its coordinates: long dashed lines are slow to paint. */
export function arrowOf(route: ArrowPath, { left, top, bottom }: Area, hasToken: boolean): Arrow {
  const { line, ending } = route.flight;
  const inside = ({ x, y }: Point): Point => {
    const kept = Math.max(top, Math.min(bottom, y));
    return { x: (kept === y ? x : xAlong(route, kept)) - left, y: kept - top };
  };
  const tokenY = route.from.y + (route.to.y - route.from.y) * 0.62;
  const isTokenInside = hasToken && tokenY > top && tokenY < bottom;
  return {
    corners: cornersOf(route).map(inside),
    line,
    ending,
    hasTip: route.to.y <= bottom,
    token: isTokenInside ? inside({ x: xAlong(route, tokenY), y: tokenY }) : undefined,
  };
}

export function outlineOf(corners: readonly Point[]): string {
  return `M${corners.map(({ x, y }) => `${rounded(x)} ${rounded(y)}`).join("L")}`;
}

function tipOf({ line, ending }: Arrow): Shape | false {
  if (ending === "open") return path("lines", "M-3 0h.1M2 0h.1M7 0h.1");
  const isOfCall = line === "call" || line === "answer";
  return (
    ending === "arrived" &&
    (isOfCall ? path("lines", "M-8-4.5L0 0L-8 4.5") : path("solid", "M-8-3.2L0 0L-8 3.2z"))
  );
}

export function drawArrow(arrow: Arrow, style?: string): Shape {
  const { corners, line, ending, hasTip, token } = arrow;
  const [before, last] = corners.slice(-2);
  const angle = Math.atan2(last.y - before.y, last.x - before.x);
  const back = (length: number): Point => ({
    x: last.x - length * Math.cos(angle),
    y: last.y - length * Math.sin(angle),
  });
  const gap = line === "call" || line === "answer" ? TIP_GAP + 2 : TIP_GAP + 7;
  const outline = outlineOf([...corners.slice(0, -1), back(hasTip ? gap : 0)]);
  const tip = back(TIP_GAP);
  const turn = `${translation(tip.x, tip.y)} rotate(${rounded((angle * 180) / Math.PI)})`;
  const isLost = ending === "lost";
  return shape(
    "g",
    {
      class: classes("arrow", `is-${line}`, `is-${ending}`, isLost ? "fault" : TONES[line], style),
    },
    path("shaft", outline),
    line === "duplicate" && path("core", outline),
    hasTip && !isLost && shape("g", { transform: turn }, tipOf(arrow)),
    token &&
      shape(
        "g",
        { class: "token", transform: translation(token.x, token.y) },
        path("solid", diamond(5)),
      ),
  );
}

/** Finds what each frame must hold, so that a dead value is neither kept alive nor hashed. */
import type { IrFunction, Point, Statement } from "./ir.js";

function record(point: Point, live: bigint): void {
  const saved: number[] = [];
  for (let slot = 0, rest = live; rest > 0n; slot++, rest >>= 1n) {
    if (rest & 1n) saved.push(slot);
  }
  const slotsInScope = point.inScope ? point.inScope.slot + 1 : 0;
  point.saved = saved;
  point.size = saved.length + Math.max(0, slotsInScope - point.owner.overflowFrom);
}

function liveBefore(
  statements: readonly Statement[],
  liveAfter: bigint,
  liveAtBreak: Map<string, bigint>,
): bigint {
  let live = liveAfter;
  for (let index = statements.length - 1; index >= 0; index--) {
    const statement = statements[index];
    switch (statement.kind) {
      case "assign":
      case "call":
        live &= ~(statement.target?.uses ?? 0n);
        if (statement.kind === "call") record(statement.point, live);
        live |= statement.value.uses;
        break;
      case "poll":
        record(statement.point, live);
        break;
      case "if":
        live =
          statement.test.uses |
          liveBefore(statement.yes, live, liveAtBreak) |
          liveBefore(statement.no, live, liveAtBreak);
        break;
      case "labelled":
        live = liveBefore(statement.body, live, liveAtBreak.set(statement.label, live));
        break;
      case "break":
        live = liveAtBreak.get(statement.label) as bigint;
        break;
      case "return":
        live = statement.value.uses;
        break;
      case "loop":
        live = statement.asCall.uses;
    }
  }
  return live;
}

export function layOutFrames({ body }: IrFunction): void {
  liveBefore(body, 0n, new Map());
}

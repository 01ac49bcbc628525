/** Finds what each frame must hold, so that a dead value is neither kept alive nor hashed. */
import { slotsIn, union } from "../ir/ir.js";
import type { InlinedLoop, IrFunction, IrStatement, SuspensionPoint } from "../ir/ir.js";

class Liveness {
  /** Points with the same live slots share one list of them. */
  private readonly lists = new Map<bigint, readonly number[]>();
  private readonly liveAtBreak = new Map<string, bigint>();

  private readonly liveAtHead = new Map<InlinedLoop, bigint>();
  private isEstimating = false;

  /** One pass finds what is live at a loop's head, and a second what that keeps alive inside it. */
  private liveBeforeLoop(loop: InlinedLoop, body: readonly IrStatement[], after: bigint): bigint {
    const { isEstimating } = this;
    this.isEstimating = true;
    this.liveAtHead.set(loop, 0n);
    const live = this.liveBefore(body, after);
    this.liveAtHead.set(loop, live);
    this.isEstimating = isEstimating;
    if (!isEstimating) loop.integerSlots &= live;
    return isEstimating ? live : this.liveBefore(body, after);
  }

  liveBefore(statements: readonly IrStatement[], liveAfter: bigint): bigint {
    let live = liveAfter;
    for (let index = statements.length - 1; index >= 0; index--) {
      const statement = statements[index];
      switch (statement.kind) {
        case "assign":
        case "call":
          if (statement.target) live ^= live & statement.target.uses;
          if (statement.kind === "call") this.record(statement.point, live);
          live = union(live, statement.value.uses);
          break;
        case "poll":
          this.record(statement.point, live);
          break;
        case "if":
          live =
            statement.test.uses |
            this.liveBefore(statement.yes, live) |
            this.liveBefore(statement.no, live);
          break;
        case "labelled":
          this.liveAtBreak.set(statement.label, live);
          live = this.liveBefore(statement.body, live);
          break;
        case "break":
          live = this.liveAtBreak.get(statement.label) as bigint;
          break;
        case "repeat":
          live = this.liveBeforeLoop(statement.loop, statement.body, live);
          break;
        case "continue":
          live = this.liveAtHead.get(statement.loop) as bigint;
          for (const { uses } of statement.loop.parameters) live ^= live & uses;
          for (const { uses } of statement.operands) live |= uses;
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

  private record(point: SuspensionPoint, live: bigint): void {
    let saved = this.lists.get(live);
    if (!saved) this.lists.set(live, (saved = slotsIn(live)));
    const slotsInScope = point.inScope ? point.inScope.slot + 1 : 0;
    point.saved = saved;
    point.size = saved.length + Math.max(0, slotsInScope - point.owner.overflowFrom);
  }
}

export function layOutFrames(functions: readonly IrFunction[]): void {
  const liveness = new Liveness();
  for (const { body } of functions) liveness.liveBefore(body, 0n);
}

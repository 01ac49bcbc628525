/** What someone who reads a campaign's verdict must know in order not to take it for more than it is. */
import { counted, grouped } from "../../interpreter/diagnostics/counts.js";
import { unreadParameterWarnings } from "../../interpreter/diagnostics/parameters.js";
import { describeThread } from "../../interpreter/diagnostics/render.js";
import { formatLocation, locate } from "../../interpreter/diagnostics/source.js";
import { whereabouts } from "../../interpreter/runtime/backtrace.js";
import { allThreads } from "../../interpreter/runtime/ending.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import { MAIN_THREAD, type Thread } from "../../interpreter/runtime/thread.js";
import { bytesFromText, bytesToText } from "../../interpreter/values/bytes.js";
import type { Coverage } from "../../net/coverage/coverage.js";
import { idleFaultWarnings } from "../../net/faults/idle-faults.js";
import type { Faults } from "../../net/faults/resolve.js";
import { vacuityWarnings } from "../contracts/vacuity.js";
import type { Runs } from "./runs.js";
import type { Trial } from "./subject.js";
import type { Tally } from "./tally.js";

/** A campaign whose runs differ has shown little with fewer than this many. */
const FEW_RUNS = 100;

/** If the user chose their number, which may be to repeat one run. */
const FEW_CHOSEN_RUNS = 10;
/** Likewise if less than this share of them came to their end. */
const FEW_COMPLETED_SHARE = 0.05;

const MAX_THREADS_NAMED = 4;

function nodesNamedIn({ rules, cuts, nodes }: Faults): string[] {
  const sides = [...rules, ...cuts].flatMap(({ from, to }) => [from, to]);
  return [...sides.flatMap((side) => side?.names ?? []), ...nodes.map(({ ip }) => ip)];
}

/** The threads that the end of the run waits for come first, and then those that are running. */
function describeThreads(machine: Machine): string {
  const rank = ({ id, node, state }: Thread): number =>
    id === MAIN_THREAD && machine.root.awaited.has(node.ip) ? 0 : state === "ready" ? 1 : 2;
  const threads = allThreads(machine).sort((a, b) => rank(a) - rank(b));
  const named = threads.slice(0, MAX_THREADS_NAMED).map((thread) => {
    const span = whereabouts(machine.program, thread);
    const doing =
      thread.state === "waiting" ? `waited in \`${thread.operation?.name}\`` : "was still running";
    const place = span ? ` at ${formatLocation(locate(span))}` : "";
    return `${bytesToText(thread.node.ip)}, ${describeThread(thread.id)}, ${doing}${place}`;
  });
  const more = threads.length - named.length;
  return [...named, ...(more > 0 ? [`and ${more} more`] : [])].join("; ");
}

export class CampaignWarnings {
  private readonly parametersRead = new Set<string>();
  private readonly started = new Set<string>();
  private awaitsNobody = true;
  private hasScripts = false;
  private hasSeenWholeRun = false;
  /** Where the threads were at the end of the longest run that has been seen. */
  private stall: { readonly steps: number; readonly threads: string } | undefined;

  constructor(
    private readonly runs: Runs,
    private readonly parameters: readonly string[],
  ) {}

  /** Sees the first runs of the campaign. */
  readonly inspect = ({
    simulation: { machine, steps, foreign },
    failure,
    ending,
  }: Trial): void => {
    this.hasScripts = foreign !== undefined;
    this.hasSeenWholeRun ||= !failure;
    for (const name of machine.parametersRead) this.parametersRead.add(name);
    for (const { ip } of machine.nodes) this.started.add(ip);
    this.awaitsNobody &&= machine.root.ip === SYSTEM_IP && machine.root.awaited.size === 0;
    if (ending === "completed" || steps < (this.stall?.steps ?? 0) || machine.threadCount === 0)
      return;
    this.stall = { steps, threads: describeThreads(machine) };
  };

  /** `isDefault` if the user has not said how many runs there are to be. */
  of(tally: Tally, isDefault: boolean): string[] {
    if (!this.hasSeenWholeRun) return [];
    const { planned, settings } = this.runs;
    const { coverage } = tally;
    const misspelt = [
      ...unreadParameterWarnings(this.parameters, this.parametersRead),
      ...[...new Set(planned ? nodesNamedIn(planned.faults) : [])]
        .filter((ip) => !this.started.has(bytesFromText(ip)))
        .map((ip) => `the faults name ${ip}, but no such node was started`),
    ];
    if (
      settings.liveness &&
      this.awaitsNobody &&
      !this.runs.subject.program.tables.hostPrimitives.has("eventually")
    ) {
      misspelt.push("liveness has nothing to check: no `wait_for` names a node");
    }
    // A campaign that stops at a failure has not had the time to do everything.
    if (tally.failed !== undefined) return misspelt;
    return [
      ...misspelt,
      ...(planned ? idleFaultWarnings(planned.faults, coverage.of("plan entry")) : []),
      ...this.idleCrashes(coverage),
      ...vacuityWarnings(coverage),
      ...(this.hasScripts && tally.delivered === 0
        ? ["no datagram reached any node in any run"]
        : []),
      ...this.thinness(tally, isDefault),
    ];
  }

  private idleCrashes(coverage: Coverage): string[] {
    const { crashes = 0, crashNodes } = this.runs.settings;
    const unknown = (crashNodes ?? []).filter((ip) => !this.started.has(ip));
    if (unknown.length > 0)
      return unknown.map((ip) => `--crash-nodes names ${bytesToText(ip)}, which is never started`);
    if (crashes === 0 || coverage.of("fault").has("crashes")) return [];
    const spared = crashNodes
      ? ""
      : "; the `wait_for` nodes are spared unless --crash-nodes names them";
    return [`--crashes never acted: no node crashed${spared}`];
  }

  private thinness(
    { runs, completed, cut, isStale, hadChoice }: Tally,
    isDefault: boolean,
  ): string[] {
    const where = this.stall ? `; at the end of one, ${this.stall.threads}` : "";
    const warnings: string[] = [];
    if (runs > 0 && completed < runs * FEW_COMPLETED_SHARE) {
      const share =
        completed === 0 ? "no run" : `only ${grouped(completed)} of ${counted(runs, "run")}`;
      const advice = this.awaitsNobody
        ? `; \`wait_for\`${this.hasScripts ? " or --wait-for" : ""} says which nodes must finish`
        : cut > 0
          ? "; if runs need longer, raise --max-steps or --max-time"
          : "";
      warnings.push(`${share} completed${where}${advice}`);
    }
    if (isDefault && runs < FEW_RUNS && !isStale) {
      const more = "; give --runs for more, or --max-steps for shorter ones";
      warnings.push(
        `there was time for only ${counted(runs, "run")}${warnings.length > 0 ? "" : where}${more}`,
      );
    } else if (runs > 0 && runs < FEW_CHOSEN_RUNS && hadChoice && !isStale) {
      warnings.push(
        `only ${counted(runs, "run")} of the many that the program has ${runs > 1 ? "were" : "was"} tried`,
      );
    }
    return warnings;
  }
}

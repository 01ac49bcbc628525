/**
 * Runs program code for the search. A *move* is what the scheduler or the network decides: which
 * thread steps, and with which datagram. For each value of the `rand`s on its way it gives one
 * *transition*: that step, and then the first steps of the threads that it made or woke.
 */
import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { intFromBig } from "../../../interpreter/primitives/arithmetic.js";
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import { crashOutcomeCount } from "../../../interpreter/runtime/disk.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import type { Thread } from "../../../interpreter/runtime/thread.js";
import type { Datagram } from "../../../interpreter/values/value.js";
import { Coverage } from "../../../net/coverage/coverage.js";
import { keepCaptures } from "../../contracts/top-level-refs.js";
import { OUT_OF_BOUNDS } from "../../contracts/watchers.js";
import { CONTRACTS, type GlobalState } from "../global-state.js";
import { MAX_RAND_BOUND } from "../limits.js";
import type { SearchNetwork } from "../network.js";
import { isFailure, type SearchSetup } from "../setup.js";
import { NodeTable, type NodeImage } from "../storage/node-table.js";
import { pinResources } from "../storage/roots.js";
import { CALL, CRASH, type Move, type ThreadLayout, type Transition } from "../transition.js";
import { Assumptions } from "./assumptions.js";
import { ReliableCalls } from "./calls.js";
import { DrawEnumerator } from "./choices.js";
import { DelayLearner, dependsOnClock } from "./clock-use.js";
import { crash, prepareRestarts } from "./crash.js";
import {
  HAS_EFFECT,
  MAX_FOLLOWERS,
  StepGuide,
  type ExecutionMode,
  type TransitionObserver,
} from "./guide.js";
import { LateRules } from "./late-rules.js";
import { Loops } from "./loops.js";
import { Monitor } from "./monitor.js";
import type { AccessFootprint } from "./races.js";
import { DECLARATIONS, Reduction } from "./reduction.js";
import { Rounds } from "./rounds.js";
import { StepRunner } from "./runner.js";
import { RewindableMachine, StateLoader } from "./state-loader.js";
import { timerOf } from "./waits.js";

const NONE: readonly never[] = [];

/** A contract reads its own node's disk as the program does, so there is no telling which it is. */
function mayReadDisks({ tables: { callers } }: CompiledProgram): boolean {
  return ["__disk_get", "__disk_keys", "__disk_peek", "__disk_peek_keys"].some((name) =>
    callers.has(name),
  );
}

export class Executor {
  readonly assumptions = new Assumptions();
  readonly guide: StepGuide;
  readonly runner: StepRunner;
  readonly machine: RewindableMachine;
  readonly nodes: NodeTable;
  readonly loader: StateLoader;
  readonly rounds: Rounds;
  readonly coverage: Coverage;
  readonly monitor: Monitor | undefined;
  readonly calls: ReliableCalls | undefined;
  /** Set by a transition that depends on what contracts can see of other nodes. */
  hasConsulted = false;
  /** Called during long work. It may throw to end the search. */
  checkBudget: (neededBytes?: number) => void = () => {};
  readonly reduction: Reduction;
  readonly lateRules: LateRules;
  readonly loops: Loops;
  readonly choices: DrawEnumerator;
  private readonly delays: DelayLearner;
  /** With timers: the threads that have stepped in this transition, and the nodes that it has saved. */
  private stepped: Thread[] = [];
  private layouts: ThreadLayout[] = [];
  constructor(
    program: CompiledProgram,
    readonly network: SearchNetwork,
    private readonly setup: SearchSetup,
    /** Whether the search keeps timers. Then each sleep ends a step, and no step is idle. */
    private readonly isTimed = false,
  ) {
    this.guide = new StepGuide(this, setup, isTimed);
    this.runner = new StepRunner(this.guide);
    this.delays = new DelayLearner(this.runner, this.assumptions);
    this.choices = new DrawEnumerator(setup.rand);
    const machine = new RewindableMachine(program, this.runner, setup.machine);
    this.machine = this.runner.machine = machine;
    // After amnesia a resend may meet another protocol than the one that judged the first send.
    this.runner.repeats =
      !isTimed &&
      network.model === "aneris" &&
      !(setup.crashes > 0 && setup.recovery === "amnesia");
    this.nodes = new NodeTable(program, isTimed);
    this.loader = new StateLoader(machine, this.nodes);
    this.lateRules = new LateRules(machine, this.assumptions);
    this.loops = new Loops(program, this.nodes);
    this.rounds = new Rounds(this.nodes, this.runner, this.loops);
    if (program.core.isSystem) {
      machine.listen((event) => {
        if (event.type !== "start") return;
        this.coverage.add("node", event.node.ip);
        pinResources(machine.root);
        // A call can bring home a reference that only the new node still has.
        if (this.calls) keepCaptures(machine.root, event.body);
      });
    }
    if (setup.recovery === "amnesia") prepareRestarts(machine);
    machine.onAge = () => this.assumptions.showAges();
    this.calls = ReliableCalls.of(machine);
    const { contracts: plan } = setup;
    this.coverage = this.runner.coverage = plan?.coverage ?? new Coverage();
    this.coverage.add("node", network.ipOf(0));
    this.monitor = plan && new Monitor(machine, plan, () => this.assumptions.refute());
    program.tables.branches?.listen(
      (branch) =>
        this.guide.speculation !== undefined ||
        (this.coverage.add("branch", String(branch)) && false),
    );
    if (!plan && !isTimed) machine.onRound = () => this.rounds.askForPause();
    const uses = (...names: string[]): boolean =>
      plan !== undefined && plan.settings.mode !== "off" && plan.uses(...names);
    this.reduction = new Reduction(machine, this.nodes, this.assumptions, {
      output: setup.outcomes,
      heap: uses(...DECLARATIONS),
      disks: uses(...DECLARATIONS) && mayReadDisks(program),
      eventualities: uses("eventually"),
      sends: uses("sent"),
      receives: uses("received"),
      receiptOrder: uses("carries") || network.model === "fifo",
      crashes: setup.crashes > 0,
      calls: this.calls !== undefined,
    });
  }

  get bytes(): number {
    return this.nodes.bytes + (this.monitor?.bytes ?? 0);
  }

  /** One thread is computing at length, which no other search would do sooner. */
  get isInLongStep(): boolean {
    return this.loops.fuel > 0;
  }

  /** All the transitions of a move, but for those that change nothing. */
  execute(world: GlobalState, move: Move, footprint?: AccessFootprint): Transition[] {
    const { runner, assumptions } = this;
    const earlierSite = runner.clockSite;
    runner.clockSite = undefined;
    const { program } = this.machine;
    const run = (): Transition[] => this.enumerate(world, move, footprint);
    const usesStoredTimes = this.isTimed && assumptions.needsClock && move.thread >= 0;
    const transitions = usesStoredTimes ? this.delays.during(run) : run();
    const at = (clockMs: number): Transition[] => this.enumerate(world, { ...move, clockMs });
    if (runner.clockSite !== undefined && !assumptions.needsClock && dependsOnClock(program, at))
      assumptions.noteClock(false);
    runner.clockSite ??= earlierSite;
    return transitions;
  }

  /**
   * As `execute`, for a receipt that may not be possible in any run, and so must leave no mark on
   * the verdict. Gives nothing if the step does more than to compute and to send `resends`.
   */
  speculate(
    world: GlobalState,
    move: Move,
    resends: readonly number[],
    footprint?: AccessFootprint,
  ): Transition[] | undefined {
    this.guide.speculation = resends.map((message) => this.network.messages[message].datagram);
    try {
      return this.enumerate(world, move, footprint);
    } catch (error) {
      if (error === HAS_EFFECT || error instanceof AnerisError) return undefined;
      throw error;
    } finally {
      this.guide.speculation = undefined;
    }
  }

  private enumerate(world: GlobalState, move: Move, footprint?: AccessFootprint): Transition[] {
    const transitions: Transition[] = [];
    this.choices.plan(NONE);
    this.guide.mode = "fast" as ExecutionMode;
    do {
      let transition = this.attempt(world, move, footprint);
      if (this.guide.mode === "fastAborted") {
        this.guide.mode = "full";
        this.choices.repeat();
        transition = this.attempt(world, move, footprint);
      }
      if (transition) transitions.push(transition);
      if (transition?.fails) break;
      this.checkBudget();
    } while (this.choices.advance());
    return transitions;
  }

  retrace(
    world: GlobalState,
    { move, picks, wasFast }: Transition,
    witness: TransitionObserver,
  ): void {
    this.guide.mode = wasFast ? "fastRetraced" : "full";
    this.guide.witness = witness;
    this.choices.plan(picks);
    this.attempt(world, move, undefined);
    this.guide.witness = undefined;
  }

  private attempt(
    world: GlobalState,
    move: Move,
    footprint?: AccessFootprint,
  ): Transition | undefined {
    const { machine, monitor, reduction, rounds, guide } = this;
    this.loader.set(world);
    const image = this.loader.slotImages.at(move.slot);
    const nodeCount = machine.nodes.length;
    monitor?.begin(world[CONTRACTS]);
    guide.begin(image);
    rounds.begin(image);
    this.calls?.reload(image?.roots.node);
    this.runner.clockMs = move.clockMs ?? 0;
    if (this.isTimed) [this.stepped, this.layouts] = [[], []];
    let fails = false;
    let isOutOfBounds = false;
    try {
      this.play(move, footprint);
      fails = Boolean(machine.exitStatus);
    } catch (error) {
      if (error === OUT_OF_BOUNDS) isOutOfBounds = true;
      else if (error instanceof AnerisError && isFailure(error.kind)) fails = true;
      else throw error;
    }
    if (this.guide.mode === "fastAborted") return undefined;
    const ends = fails || isOutOfBounds || machine.exitStatus !== undefined;
    const contracts = monitor && !ends ? monitor.end() : 0;
    if (monitor) {
      const hasChanged = reduction.hasShownWrite || contracts !== world[CONTRACTS];
      this.hasConsulted ||= hasChanged || monitor.hasRead;
    }
    const stepped = machine.nodes[image?.roots.node.index ?? 0];
    const node = ends ? 0 : rounds.recalled || rounds.remember(this.save(stepped, image));
    const others = ends ? NONE : this.saveOthers(move.thread === CRASH ? 0 : nodeCount || 1);
    const { sends, output: printed } = guide;
    const isIdle = node === image?.id && contracts === world[CONTRACTS] && sends.length === 0;
    if (isIdle && !this.isTimed && !ends && printed === "" && move.thread >= 0) return undefined;
    const sent = sends.length > 0 ? sends : NONE;
    const batches = sends.length > 0 ? this.network.batchesOf(sends, false) : NONE;
    const picks = this.choices.taken;
    const wasFast = this.guide.mode === "fast";
    return {
      move,
      picks,
      node,
      others,
      contracts,
      sent,
      batches,
      printed,
      fails,
      isSampled: guide.isSampled,
      isOutOfBounds,
      layouts: this.isTimed ? this.layouts : undefined,
      wasFast,
    };
  }

  private play(move: Move, footprint: AccessFootprint | undefined): void {
    const { machine, runner, reduction, guide } = this;
    const { image } = guide;
    const { readied } = runner;
    if (readied.length > 0) readied.length = 0;
    const first = image && this.open(move, image);
    reduction.begin(image, footprint, move.thread >= 0 && move.message !== 0);
    if (!image) machine.boot();
    // A crash loses the calls on their way, so an arrival must be told from what its thread does next.
    if (move.thread === CALL && this.setup.crashes > 0) return;
    if (first) this.step(first, move.thread === CALL ? undefined : this.datagramOf(move));
    for (let next = 0; next < readied.length && next < MAX_FOLLOWERS; next++) {
      if (machine.exitStatus !== undefined || this.guide.mode === "fastAborted") return;
      guide.isFollower = true;
      this.rounds.begin(undefined);
      reduction.beginFollower();
      this.step(readied[next], undefined);
    }
  }

  /** Does what comes before any thread steps, and gives the one that steps first. */
  private open(move: Move, image: NodeImage): Thread | undefined {
    const { node } = image.roots;
    if (move.thread !== CRASH) {
      this.handOver(image);
      if (move.thread !== CALL) return image.threads[move.thread];
      this.calls!.deliver(node, this.datagramOf(move)!);
      return this.runner.readied.pop();
    }
    // The callers of a node that restarts hear of it, so a crash can change every node.
    for (const each of this.loader.slotImages) if (each) this.handOver(each);
    this.monitor?.wake();
    const count = crashOutcomeCount(node);
    const outcome = count > 1n ? this.choices.draw(intFromBig(count), false) : 0;
    if (count > MAX_RAND_BOUND) this.guide.sampledSite ??= 0;
    this.guide.witness?.crashed(node, outcome);
    crash(
      this.machine,
      node,
      BigInt(outcome),
      this.setup.recovery,
      this.monitor?.contracts,
      this.calls,
    );
    return undefined;
  }

  private handOver({ roots: { node }, threads }: NodeImage): void {
    this.loader.invalidate(node);
    this.guide.witness?.loaded(node, threads);
  }

  private datagramOf({ message }: Move): Datagram | undefined {
    return message === 0 ? undefined : this.network.messages[message].datagram;
  }

  private step(thread: Thread, datagram: Datagram | undefined): void {
    this.loops.begin();
    if (this.isTimed) this.stepped.push(thread);
    this.runner.ignoresHeap = this.guide.mode === "fast" && this.reduction.hidesHeapOf(thread);
    try {
      this.runner.run(thread, datagram);
    } finally {
      this.guide.witness?.stepped(thread, this.runner);
    }
  }

  private save(node: Node, image?: NodeImage): number {
    if (!this.assumptions.agesAreHidden) pinResources(node);
    const id = this.nodes.save(node, image);
    this.guide.witness?.saved(node, this.nodes.savedOrder);
    if (this.isTimed) this.layouts.push(this.layoutOf(node));
    return id;
  }

  private layoutOf({ ip }: Node): ThreadLayout {
    const slot = this.network.slotOf(ip);
    const threads = this.nodes.savedOrder;
    const origins = threads.map(
      (thread) => this.loader.slotImages[slot]?.threads.indexOf(thread) ?? -1,
    );
    const waitsMs = threads.map((thread, position) => {
      const waitMs = timerOf(thread);
      return waitMs !== undefined && origins[position] >= 0 && !this.stepped.includes(thread)
        ? "kept"
        : waitMs;
    });
    return { slot, origins, waitsMs };
  }

  private saveOthers(first: number): readonly number[] {
    const { nodes } = this.machine;
    if (nodes.length === first) return NONE;
    return nodes.slice(first).flatMap((node) => [this.network.slotOf(node.ip), this.save(node)]);
  }
}

/**
 * Invariants and `sometimes`. Each evaluation leaves a list of what it read; those references are
 * marked so that writes to them are reported at once, and only then is it evaluated again.
 *
 * Restored nodes have no marks. An invariant that reads only labels and histories is then left
 * `stale` until one of those changes, which spares a search an evaluation for every state.
 */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Act } from "../../interpreter/runtime/events.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { comparisonsIn, firstChange } from "../../interpreter/runtime/thresholds.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { setWatched } from "../../interpreter/values/resources.js";
import { preview } from "../../interpreter/values/show.js";
import { Ref, UNIT, WATCHED, type Value } from "../../interpreter/values/value.js";
import type { Declaration, Declarations } from "./declarations.js";
import type { Reporter } from "./reporter.js";
import { Broken, CLOCK, UNSEEN, type Dependency, type Sandbox } from "./sandbox.js";
import { nodesRead } from "./sharing.js";
import { describeValuesRead } from "./values-read.js";

/** Joins the messages of invariants that break at the same step. */
export const FURTHER_INVARIANT = "; and ";

/** Thrown in a search when a `constraint` is false, once the step's invariants have been checked. */
export const OUT_OF_BOUNDS = Symbol("out of bounds");

export interface EventualityScope {
  /** The ips of nodes whose `eventually`s do not count. */
  readonly bystanders?: readonly string[];
  /** Nothing but the time will ever change again, so `now ()` is as late as can be. */
  readonly isFinal?: boolean;
}

/** A hundred years. */
const FAR_FUTURE_MS = 100 * 365 * 24 * 3_600_000;

interface Watcher {
  readonly declaration: Declaration;
  reads: readonly Dependency[];
  dereferences: boolean;
  /** Under `warn`, a violation is reported when it begins, and not while it lasts. */
  isViolated: boolean;
}

const DOES_NOT_HOLD = new Broken("does not hold");

interface Readers {
  readonly watchers: Set<Watcher>;
  /** What they found, if the source is a reference. */
  value: Value | undefined;
}

export class Watchers {
  /** The names given to `sometimes`, and whether each has been true. */
  readonly sometimes = new Map<string, boolean>();
  readonly constraints = new Set<string>();
  evaluations = 0;
  private all: Watcher[] = [];
  private stale: Watcher[] = [];
  private readers = new Map<Dependency, Readers>();

  constructor(
    private readonly machine: Machine,
    private readonly declarations: Declarations,
    private readonly sandbox: Sandbox,
    private readonly reporter: Reporter,
    private readonly heedsConstraints: boolean,
  ) {}

  /** Whether some invariant depends on a reference that it did not get through `peek`. */
  get dereferences(): boolean {
    return this.all.some((each) => each.dereferences && each.declaration.kind !== "sometimes");
  }

  declare(declaration: Declaration, act: Act): void {
    this.declarations.add(declaration);
    if (declaration.kind === "constraint") this.constraints.add(bytesToText(declaration.name));
    if (this.isFollowed(declaration)) this.check([this.enrol(declaration)], act);
  }

  /** The first `eventually` that does not hold. */
  falseEventuality({ bystanders = [], isFinal }: EventualityScope): Diagnostic | undefined {
    for (const declaration of this.declarations.watchers) {
      if (declaration.kind !== "eventually") continue;
      this.sandbox.supposedMs = isFinal ? FAR_FUTURE_MS : undefined;
      const answer = this.sandbox.test(declaration, UNIT);
      this.sandbox.supposedMs = undefined;
      if (answer === true || answer === UNSEEN) continue;
      if (
        nodesRead(this.machine, declaration, this.sandbox.reads).some((ip) =>
          bystanders.includes(ip),
        )
      )
        continue;
      const watcher = {
        declaration,
        reads: this.sandbox.reads,
        dereferences: false,
        isViolated: true,
      };
      const problem =
        answer || new Broken("does not come to hold for good, though the faults have stopped");
      return { ...this.explain(watcher, problem), kind: "liveness" };
    }
    return undefined;
  }

  private isFollowed({ kind }: Declaration): boolean {
    return kind !== "eventually" && (kind !== "constraint" || this.heedsConstraints);
  }

  changed(source: Dependency, act: Act | undefined): void {
    const readers = this.readers.get(source);
    const isNew = readers && !(source instanceof Ref && source.value === readers.value);
    if (!isNew && this.stale.length === 0) return;
    const due = [...this.stale.splice(0), ...(isNew ? readers.watchers : [])];
    if (isNew && source instanceof Ref) readers.value = source.value;
    this.check(due, act);
  }

  /** The first instant up to `toMs` at which one that reads the clock may come out differently. */
  nextInstant(fromMs: number, toMs: number): number | undefined {
    const { sandbox, machine } = this;
    const readers = [...this.stale, ...(this.readers.get(CLOCK)?.watchers ?? [])];
    if (readers.length === 0) return undefined;
    const behaviourAt = (timeMs: number): string =>
      comparisonsIn(machine.program, () => {
        sandbox.supposedMs = timeMs;
        for (const { declaration } of readers) sandbox.test(declaration, UNIT);
        sandbox.supposedMs = undefined;
      });
    return firstChange(behaviourAt, fromMs, toMs);
  }

  /** Starts afresh in a state that has been checked before, where `dereferences` was as given. */
  restore(dereferences: boolean): void {
    for (const watcher of this.reset()) {
      if (dereferences || watcher.declaration.kind === "sometimes") this.evaluate(watcher);
      else this.stale.push(watcher);
    }
  }

  /** Starts afresh in a new state. */
  recheck(): void {
    this.check(this.reset(), undefined);
  }

  private reset(): Watcher[] {
    this.all = [];
    this.stale = [];
    // A map that is cleared a million times keeps the garbage collector far busier than new ones.
    this.readers = new Map();
    for (const node of this.machine.nodes) {
      for (const ref of node.labels.values()) ref.writer = WATCHED;
    }
    return this.declarations.watchers
      .filter((each) => this.isFollowed(each))
      .map((declaration) => this.enrol(declaration));
  }

  private enrol(declaration: Declaration): Watcher {
    const watcher = { declaration, reads: [], dereferences: false, isViolated: false };
    this.all.push(watcher);
    return watcher;
  }

  /** Those that break at one step make one report, which names them all. */
  private check(due: readonly Watcher[], act: Act | undefined): void {
    let broken: [Watcher, Diagnostic][] | undefined;
    let isOutOfBounds = false;
    for (const watcher of due) {
      const { isViolated: wasViolated } = watcher;
      const problem = this.evaluate(watcher);
      if (problem === DOES_NOT_HOLD && watcher.declaration.kind === "constraint")
        isOutOfBounds = true;
      else if (problem && !wasViolated)
        (broken ??= []).push([watcher, this.explain(watcher, problem, act)]);
    }
    if (broken) this.report(broken, act);
    if (isOutOfBounds) throw OUT_OF_BOUNDS;
  }

  private report(broken: [Watcher, Diagnostic][], act: Act | undefined): void {
    const [first, ...others] = broken
      .sort(([a], [b]) => this.all.indexOf(a) - this.all.indexOf(b))
      .map(([, diagnostic]) => diagnostic);
    const message = [first, ...others].map((each) => each.message).join(FURTHER_INVARIANT);
    const notes = [first, ...others].flatMap((each) => each.notes ?? []);
    const concerns = [first, ...others].flatMap((each) => each.concerns ?? []);
    this.reporter.violate(act, { ...first, message, notes, concerns });
  }

  private evaluate(watcher: Watcher): Broken | undefined {
    const { sandbox, sometimes } = this;
    const { declaration } = watcher;
    const name = declaration.kind === "sometimes" ? bytesToText(declaration.name) : undefined;
    if (name !== undefined && sometimes.get(name)) return void this.subscribe(watcher, []);
    this.evaluations++;
    const answer = sandbox.test(declaration, UNIT);
    this.subscribe(watcher, sandbox.reads.length > 0 ? sandbox.reads : []);
    watcher.dereferences = sandbox.hasDereferenced;
    if (name !== undefined && answer === UNSEEN) sometimes.delete(name);
    else if (name !== undefined) sometimes.set(name, answer === true);
    watcher.isViolated = answer instanceof Broken || (answer === false && name === undefined);
    if (!watcher.isViolated) return undefined;
    return answer instanceof Broken ? answer : DOES_NOT_HOLD;
  }

  private subscribe(watcher: Watcher, reads: readonly Dependency[]): void {
    const { readers } = this;
    const earlier = watcher.reads;
    if (reads.length === earlier.length && reads.every((each, at) => each === earlier[at])) return;
    for (const source of earlier) {
      const watchers = readers.get(source)?.watchers;
      if (watchers?.delete(watcher) && watchers.size === 0) readers.delete(source);
    }
    for (const source of reads) {
      const value = source instanceof Ref ? source.value : undefined;
      if (typeof source !== "string") setWatched(source, true);
      if (!readers.has(source)) readers.set(source, { watchers: new Set(), value });
      readers.get(source)?.watchers.add(watcher);
    }
    watcher.reads = reads;
  }

  private explain(watcher: Watcher, { problem, notes, hint }: Broken, act?: Act): Diagnostic {
    const { declaration } = watcher;
    const subject = declaration.kind === "invariant" ? "the invariant" : `\`${declaration.kind}\``;
    const declared = this.declarations.noteOn(declaration, "it is declared here");
    const isElsewhere = act !== undefined && act.site !== declaration.site;
    const values = describeValuesRead(
      this.machine,
      [...new Set(watcher.reads)].filter((source) => source instanceof Ref),
    );
    return {
      kind: "invariant",
      message: `${subject} ${preview(declaration.name)} ${problem}`,
      span: act ? undefined : declared.span,
      notes: [
        ...notes,
        ...(isElsewhere ? [declared] : []),
        ...(values.length > 0 ? [{ message: ["it read:", ...values].join("\n  ") }] : []),
      ],
      hint,
      concerns: nodesRead(this.machine, declaration, watcher.reads).map(bytesToText),
    };
  }
}

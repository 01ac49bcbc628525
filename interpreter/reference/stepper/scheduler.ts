/**
 * Picks one path through the semantics. The rules know no time, so any order is legal; this one
 * keeps a virtual clock, so that sleeps and timeouts fall as the program's author expects.
 */
import {
  hasEnded,
  type Configuration,
  type ReferenceThread,
} from "../configurations/configuration.js";
import {
  diagnose,
  networkStep,
  threadStep,
  type ConfigurationStep,
  type StuckThread,
} from "../configurations/steps.js";
import type { RuleChoices } from "../rules/rule.js";
import type { ResourceTerm } from "../terms/term.js";

export interface Policy {
  /** From 0 to `bound - 1`. */
  draw(bound: bigint): bigint;
  /** Pick a thread or a message at random for each step. Otherwise threads take turns. */
  readonly shuffle: boolean;
  /** Drop and duplicate some messages. */
  readonly lossy: boolean;
}

/** Long enough to follow one thread's train of thought, short enough for a spinning one. */
const STEPS_PER_TURN = 50;

/** Time passes while threads run, so that a spinning thread does not starve a sleeping one. */
const STEP_US = 100n;

/** On a lossy network, one attempt in this many drops its message, and one duplicates it. */
const FAULT_ODDS = 5n;

/** A thread that is passed over until a time, or until a datagram is in a socket. */
interface Rest {
  readonly untilUs?: bigint;
  readonly socket?: ResourceTerm;
}

function identity({ ip, number }: ReferenceThread): string {
  return `${number} ${ip}`;
}

export class StepScheduler {
  private nowUs = 0n;
  private readonly rests = new Map<string, Rest>();
  private turn = { of: "", place: -1, stepsLeft: 0 };
  private readonly choices: RuleChoices = {
    draw: (bound) => this.policy.draw(bound),
    nowMs: () => this.nowUs / 1000n,
  };

  constructor(
    public configuration: Configuration,
    private readonly policy: Policy,
  ) {}

  /** Takes a step. Gives `undefined` once no step would change anything; a deadlock is stuck. */
  next(): ConfigurationStep | StuckThread | undefined {
    if (hasEnded(this.configuration)) return undefined;
    for (;;) {
      const ready = this.configuration.threads.filter((thread) => this.isReady(thread));
      const step = this.moveMessage(ready.length) ?? this.moveThread(ready);
      if (step) {
        if (step.kind !== "stuck") this.configuration = step.configuration;
        return step;
      }
      if (ready.length === 0 && !this.skipToNextWaking()) return this.deadlock();
    }
  }

  private isReady(thread: ReferenceThread): boolean {
    if (thread.parkedAt) return false;
    const rest = this.rests.size > 0 ? this.rests.get(identity(thread)) : undefined;
    if (!rest || (rest.untilUs !== undefined && rest.untilUs <= this.nowUs)) return true;
    const { sockets } = this.configuration.nodes.get(thread.ip)!;
    return rest.socket !== undefined && sockets[rest.socket.index].buffer.length > 0;
  }

  private pick(count: number): number {
    return this.policy.shuffle ? Number(this.policy.draw(BigInt(count))) : 0;
  }

  /** A message stays in the soup until a socket is bound to its destination. */
  private moveMessage(readyThreads: number): ConfigurationStep | undefined {
    const { configuration, policy } = this;
    const deliveries = configuration.soup.flatMap((_, place) => {
      const delivery = networkStep(configuration, "MESSAGE-DELIVER", place);
      return delivery ? [{ place, delivery }] : [];
    });
    if (deliveries.length === 0) return undefined;
    const chosen = deliveries.at(this.pick(deliveries.length + readyThreads));
    if (!chosen) return undefined;
    const fate = policy.lossy ? policy.draw(FAULT_ODDS) : undefined;
    if (fate === 0n) return networkStep(configuration, "MESSAGE-DROP", chosen.place);
    if (fate === 1n) return networkStep(configuration, "MESSAGE-DUPLICATE", chosen.place);
    return chosen.delivery;
  }

  /** Gives no step if the thread turns out to wait for its socket's timeout. */
  private moveThread(
    ready: readonly ReferenceThread[],
  ): ConfigurationStep | StuckThread | undefined {
    if (ready.length === 0) return undefined;
    const thread = this.policy.shuffle ? ready[this.pick(ready.length)] : this.takeTurn(ready);
    const step = threadStep(this.configuration, thread, this.choices);
    if (step.kind === "stuck") return step;
    const hasWaited = this.rests.get(identity(thread))?.socket !== undefined;
    this.rests.delete(identity(thread));
    this.nowUs += STEP_US;
    if (step.rule.startsWith("RECEIVE-EMPTY-BUFFER")) {
      const socket = thread.focus.parts[0].form as ResourceTerm;
      const { timeoutUs } = this.configuration.nodes.get(thread.ip)!.sockets[socket.index];
      if (timeoutUs === 0n) this.rests.set(identity(thread), { socket });
      else if (!hasWaited) {
        this.rests.set(identity(thread), { socket, untilUs: this.nowUs + timeoutUs });
        return undefined;
      }
    } else if (step.reduction.sleepUs !== undefined) {
      this.rests.set(identity(thread), { untilUs: this.nowUs + step.reduction.sleepUs });
    }
    return step;
  }

  private takeTurn(ready: readonly ReferenceThread[]): ReferenceThread {
    const current = ready.find((thread) => identity(thread) === this.turn.of);
    const { threads } = this.configuration;
    if (current && this.turn.stepsLeft-- > 0) return current;
    const place = threads.findIndex((thread) => identity(thread) === this.turn.of);
    // A finished thread has left the pool, and the one after it stands in its place.
    const from = place < 0 ? Math.max(this.turn.place, 0) : place + 1;
    const next = threads.slice(from).find((thread) => ready.includes(thread)) ?? ready[0];
    this.turn = { of: identity(next), place: threads.indexOf(next), stepsLeft: STEPS_PER_TURN - 1 };
    return next;
  }

  private skipToNextWaking(): boolean {
    const wakings = this.configuration.threads.flatMap(
      (thread) => this.rests.get(identity(thread))?.untilUs ?? [],
    );
    if (wakings.length === 0) return false;
    this.nowUs = wakings.reduce((earliest, timeUs) => (timeUs < earliest ? timeUs : earliest));
    return true;
  }

  /** To wait for a message that never comes is safe, so only locks make a deadlock. */
  private deadlock(): StuckThread | undefined {
    const { threads } = this.configuration;
    if (!threads.every(({ parkedAt }) => parkedAt)) return undefined;
    const message = "this thread waits, and no thread is left to wake it";
    return { kind: "stuck", diagnostic: diagnose("deadlock", message, threads[0]) };
  }
}

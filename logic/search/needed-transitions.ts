/**
 * The search applies every send loop that it can, any number of times. A real run plays each just
 * as often as later steps need its datagrams.
 *
 * This goes backwards, keeping for each link the datagrams that later steps receive, latest first.
 * Each send meets the latest of these *wants* that it can, and a loop is played for as long as it
 * meets one. Loops that feed each other leave a choice, so a dead end is backed out of.
 */
import type { SearchNetwork } from "./network.js";
import { isCall } from "./steps/calls.js";
import type { Transition } from "./transition.js";

/** A transition of the path, if any, and the send loops that were applied after it, a node at a time. */
export interface Leg {
  readonly transition: Transition | undefined;
  readonly sendLoops: readonly (readonly Transition[])[];
}

interface Turn {
  readonly choices: readonly Transition[];
  readonly isSendLoop: boolean;
}

/** What is left to explain once the transitions of `played`, and those after it, are in the run. */
interface Plan {
  readonly turn: number;
  readonly wants: readonly number[];
  readonly played: { readonly first: Transition; readonly later: Plan["played"] } | undefined;
}

export function neededTransitions(
  legs: readonly Leg[],
  { messages, model }: SearchNetwork,
): Transition[] {
  const turns = legs.flatMap(({ transition, sendLoops }): Turn[] => [
    ...(transition ? [{ choices: [transition], isSendLoop: false }] : []),
    ...sendLoops.map((choices) => ({ choices, isSendLoop: true })),
  ]);
  const firstSentIn = new Map<number, number>();
  turns.forEach(({ choices }, turn) => {
    for (const message of choices.flatMap(({ sent }) => sent)) {
      if (!firstSentIn.has(message)) firstSentIn.set(message, turn);
    }
  });
  // Where the network duplicates, the first send serves every receipt. A remote call arrives once.
  const isEndless = (message: number): boolean =>
    model === "aneris" && !isCall(messages[message].datagram);
  const wantMetBy = (wants: readonly number[], message: number, turn: number): number => {
    if (isEndless(message) && firstSentIn.get(message) !== turn) return -1;
    if (model !== "fifo") return wants.indexOf(message);
    const index = wants.findIndex((each) => messages[each].link === messages[message].link);
    return wants[index] === message ? index : -1;
  };
  const play = (plan: Plan, transition: Transition, turn: number): Plan => {
    const wants = [...plan.wants];
    for (const message of transition.sent.toReversed()) {
      const index = wantMetBy(wants, message, plan.turn);
      if (index >= 0) wants.splice(index, 1);
    }
    const { message } = transition.move;
    if (message !== 0 && !(isEndless(message) && wants.includes(message))) wants.push(message);
    return { turn, wants, played: { first: transition, later: plan.played } };
  };
  /** The likeliest last. No choice adds to the number of wants, so there are only so many. */
  const continuations = (plan: Plan): Plan[] => {
    const { turn, wants } = plan;
    const { choices, isSendLoop } = turns[turn];
    if (!isSendLoop) return [play(plan, choices[0], turn - 1)];
    const meetsWant = (message: number): boolean => wantMetBy(wants, message, turn) >= 0;
    const isFood = (message: number): boolean =>
      choices.some(({ move }) => move.message === message);
    const helpful = choices.filter(({ sent }) => sent.some(meetsWant)).reverse();
    const feedsOnly = ({ sent }: Transition): boolean => sent.filter(meetsWant).every(isFood);
    const playing = (loops: readonly Transition[]): Plan[] =>
      loops.map((loop) => play(plan, loop, turn));
    return [
      ...playing(helpful.filter(feedsOnly)),
      { ...plan, turn: turn - 1 },
      ...playing(helpful.filter((loop) => !feedsOnly(loop))),
    ];
  };
  const tried = new Set<string>();
  const pending: Plan[] = [{ turn: turns.length - 1, wants: [], played: undefined }];
  for (let plan; (plan = pending.pop());) {
    const { turn, wants } = plan;
    const key = `${turn} ${wants}`;
    if (tried.has(key) || wants.some((each) => (firstSentIn.get(each) ?? Infinity) > turn))
      continue;
    tried.add(key);
    if (turn >= 0) {
      pending.push(...continuations(plan));
      continue;
    }
    const run: Transition[] = [];
    for (let rest = plan.played; rest; rest = rest.later)
      run.push(...(rest.first.parts ?? [rest.first]));
    return run;
  }
  throw new Error("the counterexample receives a datagram that it never sends");
}

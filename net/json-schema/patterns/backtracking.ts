/**
 * JavaScript's way of matching, with its steps counted, which `RegExp` does not offer.
 *
 * A pattern becomes a graph of states. Each moves the position and gives the next state, or
 * `undefined` to fail. Choices that are yet to be tried, and the old values of the registers that
 * hold captures and loop counts, are on one explicit stack, so a long text cannot overflow Node's.
 */
import type { AST } from "@eslint-community/regexpp";
import type { StepBudget } from "../steps.js";
import { hasFlag, includes, rangesOf, type OneCharacter } from "./characters.js";

type State = (match: Match) => State | undefined;

const ACCEPT: State = () => undefined;
const UNSET = -1;
const LINE_END = /^$|[\n\r\u2028\u2029]/;

/** An entry on the stack takes memory, so it counts for more than a comparison does. */
const STEPS_TO_PUSH = 2;

class Match {
  at = 0;
  readonly registers: number[] = [];
  /** Pairs: a state and its position, or a register and its old value. */
  private readonly stack: (State | number)[] = [];

  constructor(
    readonly text: string,
    readonly budget: StepBudget,
  ) {}

  get(register: number): number {
    return this.registers[register] ?? UNSET;
  }

  set(register: number, value: number): void {
    this.budget.spend(STEPS_TO_PUSH);
    this.stack.push(register, this.get(register));
    this.registers[register] = value;
  }

  choose(first: State, second: State): State {
    this.budget.spend(STEPS_TO_PUSH);
    this.stack.push(second, this.at);
    return first;
  }

  isInsidePair(at: number): boolean {
    return (this.text.codePointAt(at - 1) ?? 0) > 0xffff;
  }

  /** A success is final: its choices are dropped, but its captures can still be undone. */
  run(start: State): boolean {
    const { stack } = this;
    const base = stack.length;
    for (let state: State | undefined = start; state !== ACCEPT;) {
      this.budget.spend(1);
      state = state(this);
      while (state === undefined) {
        if (stack.length === base) return false;
        const value = stack.pop() as number;
        const target = stack.pop() as State | number;
        if (typeof target === "number") this.registers[target] = value;
        else [state, this.at] = [target, value];
      }
    }
    let kept = base;
    for (let at = base; at < stack.length; at += 2) {
      if (typeof stack[at] !== "number") continue;
      stack[kept++] = stack[at];
      stack[kept++] = stack[at + 1];
    }
    stack.length = kept;
    return true;
  }
}

function character(node: OneCharacter, next: State, isBackward: boolean): State {
  const ranges = rangesOf(node);
  return (match) => {
    const start = isBackward ? match.at - (match.isInsidePair(match.at - 1) ? 2 : 1) : match.at;
    const point = match.text.codePointAt(start);
    if (point === undefined || !includes(ranges, point)) return undefined;
    match.at = isBackward ? start : start + (point > 0xffff ? 2 : 1);
    return next;
  };
}

class Compiler {
  private registerCount = 0;
  /** The first of two registers, for the group's two ends. Only groups that are referred to. */
  private readonly captures = new Map<AST.CapturingGroup, number>();

  compile(node: AST.Node, next: State, isBackward: boolean): State {
    switch (node.type) {
      case "Pattern":
      case "Group":
        return this.choice(node.alternatives, next, isBackward);
      case "CapturingGroup":
        return this.capture(node, next, isBackward);
      case "Alternative":
        return (isBackward ? node.elements : node.elements.toReversed()).reduce<State>(
          (rest, element) => this.compile(element, rest, isBackward),
          next,
        );
      case "Quantifier":
        return this.loop(node, next, isBackward);
      case "Assertion": {
        const holds = this.assertion(node);
        return (match) => (holds(match) ? next : undefined);
      }
      case "Backreference":
        return this.backreference(node, next, isBackward);
      default:
        return character(node as OneCharacter, next, isBackward);
    }
  }

  private twoRegisters(): number {
    return (this.registerCount += 2) - 2;
  }

  private registerOf(group: AST.CapturingGroup): number {
    if (!this.captures.has(group)) this.captures.set(group, this.twoRegisters());
    return this.captures.get(group) as number;
  }

  private capturesIn(node: AST.Element): number[] {
    if (node.type === "Quantifier") return this.capturesIn(node.element);
    if (!("alternatives" in node)) return [];
    const inner = node.alternatives.flatMap(({ elements }) =>
      elements.flatMap((element) => this.capturesIn(element)),
    );
    const isCaptured = node.type === "CapturingGroup" && node.references.length > 0;
    return isCaptured ? [this.registerOf(node), ...inner] : inner;
  }

  private choice(alternatives: AST.Alternative[], next: State, isBackward: boolean): State {
    return alternatives
      .map((alternative) => this.compile(alternative, next, isBackward))
      .reduceRight((second, first) => (match) => match.choose(first, second));
  }

  private capture(group: AST.CapturingGroup, next: State, isBackward: boolean): State {
    if (group.references.length === 0) return this.choice(group.alternatives, next, isBackward);
    const mark =
      (register: number, then: State): State =>
      (match) => {
        match.set(register, match.at);
        return then;
      };
    const closed = this.registerOf(group);
    return mark(closed + 1, this.choice(group.alternatives, mark(closed, next), isBackward));
  }

  private backreference(node: AST.Backreference, next: State, isBackward: boolean): State {
    const registers = [node.resolved].flat().map((group) => this.registerOf(group));
    const ignoresCase = hasFlag(node, "ignoreCase");
    const fold = (text: string): string => (ignoresCase ? text.toUpperCase().toLowerCase() : text);
    return (match) => {
      const closed = registers.find((register) => match.get(register) !== UNSET);
      if (closed === undefined) return next;
      const captured = match.text.substring(match.get(closed), match.get(closed + 1));
      match.budget.spend(captured.length >> (ignoresCase ? 0 : 3));
      const end = match.at + (isBackward ? -captured.length : captured.length);
      if (
        end < 0 ||
        end > match.text.length ||
        fold(match.text.substring(match.at, end)) !== fold(captured) ||
        match.isInsidePair(end)
      )
        return undefined;
      match.at = end;
      return next;
    };
  }

  private loop(node: AST.Quantifier, next: State, isBackward: boolean): State {
    const { element, min, max, greedy } = node;
    const count = this.twoRegisters();
    const start = count + 1;
    const captures = this.capturesIn(element);
    const canBeEmpty = !element.type.startsWith("Character");
    const decide: State = (match) => {
      if (match.get(count) < min) return iterate;
      if (match.get(count) >= max) return next;
      return greedy ? match.choose(iterate, next) : match.choose(next, iterate);
    };
    const repeat: State = (match) => {
      const done = match.get(count);
      if (canBeEmpty && done >= min && match.at === match.get(start)) return undefined;
      if (done < min || max < Infinity) match.set(count, done + 1);
      return decide(match);
    };
    const body = this.compile(element, repeat, isBackward);
    const iterate: State = !canBeEmpty
      ? body
      : (match) => {
          match.set(start, match.at);
          for (const closed of captures) match.set(closed, UNSET);
          return body;
        };
    return (match) => {
      match.set(count, 0);
      return decide;
    };
  }

  private assertion(node: AST.Assertion): (match: Match) => boolean {
    switch (node.kind) {
      case "start":
        if (hasFlag(node, "multiline")) return ({ at, text }) => LINE_END.test(text.charAt(at - 1));
        return ({ at }) => at === 0;
      case "end":
        if (hasFlag(node, "multiline")) return ({ at, text }) => LINE_END.test(text.charAt(at));
        return ({ at, text }) => at === text.length;
      case "word": {
        const word = hasFlag(node, "ignoreCase") ? /\w/iu : /\w/;
        return ({ at, text }) =>
          (word.test(text.charAt(at - 1)) === word.test(text.charAt(at))) === node.negate;
      }
      default: {
        const inside = this.choice(node.alternatives, ACCEPT, node.kind === "lookbehind");
        return (match) => {
          const { at } = match;
          const isFound = match.run(inside);
          match.at = at;
          return isFound !== node.negate;
        };
      }
    }
  }
}

/** Whether the pattern occurs in the text. Throws `OutOfSteps`. */
export type Search = (text: string, budget: StepBudget) => boolean;

export function compileBacktracking(pattern: AST.Pattern): Search {
  const start = new Compiler().compile(pattern, ACCEPT, false);
  const isAnchored = pattern.alternatives.every(({ elements }) => elements[0]?.raw === "^");
  return (text, budget) => {
    const match = new Match(text, budget);
    for (let from = 0; from <= (isAnchored ? 0 : text.length); from++) {
      match.at = from;
      if (!match.isInsidePair(from) && match.run(start)) return true;
    }
    return false;
  };
}

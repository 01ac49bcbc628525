/**
 * Top-level values do not travel: each process computes its own, in order. This finds how far a
 * process must have got before it can run each function.
 */
import type { Expr, Pattern, Variable } from "../../../interpreter/core/core.js";
import { boundVariables, forEachChild, type CoreNode } from "../../../interpreter/core/walk.js";

/** For each variable, function or bound expression, those whose values may refer to it. */
function findUsers(body: Expr): Map<object, object[]> {
  const users = new Map<object, object[]>();
  const connect = (used: object, user: object): void => {
    if (!users.get(used)?.push(user)) users.set(used, [user]);
  };
  const bind = (value: Expr, patterns: readonly Pattern[], user: object): void => {
    const binding = {};
    visit(value, binding);
    for (const each of [user, ...patterns.flatMap(boundVariables)]) connect(binding, each);
  };
  const visit = (term: CoreNode, user: object): void => {
    if (term.kind === "variable") return connect(term.variable, user);
    if (term.kind === "lambda") {
      connect(term, user);
      return visit(term.body, term);
    }
    if (term.kind === "match") {
      const patterns = term.arms.map(({ pattern }) => pattern);
      bind(term.subject, patterns, user);
      return forEachChild(term, (child) => child !== term.subject && visit(child, user));
    }
    if (term.kind !== "block") return forEachChild(term, (child) => visit(child, user));
    for (const step of term.steps) {
      if (step.kind === "let") bind(step.value, [step.pattern], user);
      else for (const { variable, lambda } of step.functions) visit(lambda, variable);
    }
    visit(term.result, user);
  };
  visit(body, body);
  return users;
}

/** Gives, for each lambda that needs any, how many of the `globals` must be defined. */
export function globalsNeeded(body: Expr, globals: readonly Variable[]): Map<object, number> {
  const users = findUsers(body);
  const needed = new Map<object, number>();
  for (let count = globals.length; count > 0; count--) {
    const reached: object[] = [globals[count - 1]];
    for (let next = reached.pop(); next; next = reached.pop()) {
      if (needed.has(next)) continue;
      needed.set(next, count);
      for (const user of users.get(next) ?? []) reached.push(user);
    }
  }
  return needed;
}

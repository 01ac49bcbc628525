/**
 * Expressions and definitions for generated programs. Generation follows simple types, so that a
 * program runs to a value unless a mistake is put in on purpose, and recursion counts down.
 *
 * A scope is a list of `{ text, type, needs }`: something to mention, and the names it relies on.
 * Every expression comes back in parentheses or as an atom.
 */
import { generatePattern } from "./generate-patterns.js";
import { shapeOptions } from "./generate-shapes.js";
import { optimisedOptions } from "./generate-optimised.js";
import { operatorOptions } from "./generate-operators.js";
import {
  anyType,
  AWKWARD_NAMES,
  BOOL,
  FIELD_NAMES,
  functionOf,
  INT,
  integerLiteral,
  optionOf,
  pairOf,
  PLAIN_NAMES,
  recordOf,
  refOf,
  STRING,
  STRINGS,
  UNIT,
} from "./generate-vocabulary.js";

const entry = (name, type) => ({ text: name, type, needs: [name] });

const isName = (text) => !text.includes(" ");
const COUNTER = refOf(INT);

/** Primitives that programs pass around, apply in part and shadow. */
export const PRIMITIVE_SCOPE = [
  entry("len", functionOf([STRING], INT)),
  entry("i2s", functionOf([INT], STRING)),
  entry("s2i", functionOf([STRING], optionOf(INT))),
  entry("makeaddress", functionOf([STRING, INT], pairOf(STRING, INT))),
];

export class ExpressionGenerator {
  /** Some binding hides another. */
  shadows = false;
  #marks = 0;

  /** One expression in `mistakeOdds` is of the wrong type, or lacks an arm. */
  constructor(choices, { mistakeOdds, effects, threads, isLarge }) {
    Object.assign(this, { choices, mistakeOdds, effects, threads, isLarge });
  }

  errs() {
    return this.mistakeOdds > 0 && this.choices.oneIn(this.mistakeOdds);
  }

  freshName = (taken = []) => {
    const { choices } = this;
    const names = choices.oneIn(16)
      ? ["len", "i2s"]
      : choices.oneIn(2)
        ? AWKWARD_NAMES
        : PLAIN_NAMES;
    let name = choices.pick(names);
    while (taken.includes(name)) name += "'";
    return name;
  };

  freshNames(count) {
    const names = [];
    while (names.length < count) names.push(this.freshName(names));
    return names;
  }

  extend(scope, bound) {
    const visible = scope.filter(({ needs }) => !bound.some(([name]) => needs.includes(name)));
    this.shadows ||= visible.length < scope.length;
    return [...bound.map(([name, type]) => entry(name, type)), ...visible];
  }

  pattern(type, refutable, taken) {
    return generatePattern(this.choices, type, { refutable, freshName: this.freshName, taken });
  }

  /** Often a type that something in scope has, so that what was defined gets used. */
  someType(scope) {
    const { choices } = this;
    return choices.oneIn(3) && scope.length > 0 ? choices.pick(scope).type : anyType(choices);
  }

  expression(type, scope, size) {
    const { choices } = this;
    if (this.errs()) {
      const wrong = anyType(choices);
      const text = this.expression(wrong, scope, size >> 1);
      // A string literal beside `^` would be refused before the run.
      return wrong === STRING ? `((); ${text})` : text;
    }
    const text = size <= 0 ? this.leaf(type, scope) : this.compound(type, scope, size - 1);
    if (!this.effects || !choices.oneIn(7)) return text;
    const counter = scope.find(({ text, type: { key } }) => key === COUNTER.key && isName(text));
    const mark = ++this.#marks;
    if (!counter || choices.oneIn(2)) return `(print ${mark}; ${text})`;
    return `(${counter.text} <- !${counter.text} * 3 + ${mark}; ${text})`;
  }

  leaf(type, scope) {
    const known = scope.flatMap(({ text, type: { key, kind, parts } }) => {
      if (key === type.key) return isName(text) ? text : `(${text})`;
      return kind === "ref" && parts[0].key === type.key ? `(!(${text}))` : [];
    });
    if (known.length > 0 && this.choices.below(4) > 0) return this.choices.pick(known);
    return this.construct(type, scope, 0);
  }

  compound(type, scope, size) {
    const { choices } = this;
    const of = (wanted, share = 1) => this.expression(wanted, scope, Math.floor(size / share));
    const calls = this.callsGiving(type, scope);
    return choices.weighted([
      [2, () => this.leaf(type, scope)],
      [type.parts.length > 0 ? 8 : 0, () => this.construct(type, scope, size)],
      ...operatorOptions(this, type, scope, of),
      ...shapeOptions(this, type, scope, of),
      ...optimisedOptions(this, type, of),
      [
        calls.some(({ isOwn }) => isOwn) ? 12 : Math.min(calls.length, 1),
        () => this.call(choices.pick(calls), of),
      ],
      [2, () => this.callAnything(type, scope, of)],
      [
        3,
        () =>
          `(if ${this.expression(BOOL, scope, 1 + (size >> 2))} then ${of(type, 2)} else ${of(type, 2)})`,
      ],
      [3, () => this.match(type, scope, size)],
      [
        4,
        () => {
          const definition = this.definition(scope, size >> 1);
          return `(${definition.text} in ${this.expression(type, definition.scope, size)})`;
        },
      ],
      [1, () => `(${of(UNIT, 2)}; ${of(type)})`],
      [2, () => this.project(type, of)],
      [this.threads ? 1 : 0, () => this.inAnotherThread(of(type))],
    ]);
  }

  construct(type, scope, size) {
    const { choices } = this;
    const [first, second] = type.parts;
    const of = (wanted) => this.expression(wanted, scope, size >> 1);
    const fields = (names) =>
      names.map((name) => `${name} = ${of(type.parts[type.names.indexOf(name)])}`).join("; ");
    switch (type.kind) {
      case "int":
        return integerLiteral(choices);
      case "bool":
        return choices.pick(["true", "false"]);
      case "string":
        return choices.pick(choices.oneIn(3) ? STRINGS.slice(0, 3) : STRINGS);
      case "unit":
        return "()";
      case "pair":
        return `(${of(first)}, ${of(second)})`;
      case "option":
        return choices.below(3) > 0 ? `(Some ${of(first)})` : "None";
      case "sum":
        return choices.oneIn(2) ? `(inl ${of(first)})` : `(inr ${of(second)})`;
      case "ref":
        return `(${choices.oneIn(2) ? `ref_lbl "r${++this.#marks}"` : "ref"} ${of(first)})`;
      case "list":
        if (size === 0 || choices.oneIn(2))
          return `[${choices.several(0, 3, () => of(first)).join("; ")}]`;
        return choices.oneIn(3)
          ? `(Some ${of(pairOf(first, type))})`
          : `(${of(first)} :: ${of(type)})`;
      case "record": {
        const some = choices.distinct(1, 3, type.names);
        if (size > 0 && choices.oneIn(2)) return `{ (${of(type)}) with ${fields(some)} }`;
        return `{ ${fields([...new Set([...some, ...type.names])])} }`;
      }
      case "variant": {
        const index = choices.below(type.names.length);
        return type.parts[index]
          ? `(${type.names[index]} ${of(type.parts[index])})`
          : type.names[index];
      }
      default: {
        const { parameters, body } = this.abstraction(type, scope, size);
        return `(fun ${parameters} -> ${body})`;
      }
    }
  }

  /** Takes some of the type's parameters at once, so that calls fall short of them or go beyond. */
  abstraction(type, scope, size) {
    const { parameters, bound, result } = this.parameters(type, 1, []);
    return { parameters, body: this.expression(result, this.extend(scope, bound), size) };
  }

  parameters(type, atLeast, taken) {
    const texts = [];
    const bound = [];
    let result = type;
    while (result.kind === "function" && (texts.length < atLeast || !this.choices.oneIn(4))) {
      const pattern = this.pattern(result.parts[0], this.errs(), [
        ...taken,
        ...bound.map(([name]) => name),
      ]);
      texts.push(pattern.text);
      bound.push(...pattern.bound);
      result = result.parts[1];
    }
    return { parameters: texts.join(" "), bound, result };
  }

  /** Mentions the newest thing in scope, and calls it with all that it takes. */
  use(scope, size) {
    const [{ text: callee, type }] = scope;
    const operands = [];
    for (let rest = type; rest.kind === "function"; rest = rest.parts[1])
      operands.push(rest.parts[0]);
    return this.call({ callee, operands }, (wanted) => this.expression(wanted, scope, size));
  }

  callsGiving(type, scope) {
    const calls = [];
    for (const known of scope) {
      const operands = [];
      for (let rest = known.type; rest.kind === "function"; rest = rest.parts[1]) {
        operands.push(rest.parts[0]);
        if (rest.parts[1].key !== type.key) continue;
        calls.push({
          callee: known.text,
          operands: [...operands],
          isOwn: !PRIMITIVE_SCOPE.includes(known),
        });
      }
    }
    return calls.some(({ isOwn }) => isOwn) ? calls.filter(({ isOwn }) => isOwn) : calls;
  }

  call({ callee, operands }, of) {
    const applied = operands.reduce((head, operand) => {
      const text = `${head} ${of(operand, operands.length + 1)}`;
      return this.choices.oneIn(8) ? `(${text})` : text;
    }, callee);
    return `(${applied})`;
  }

  callAnything(type, scope, of) {
    const operands = this.choices.several(1, this.choices.oneIn(8) ? 9 : 3, () =>
      anyType(this.choices, 1),
    );
    // In parentheses, so that a constructor put here by mistake does not take the operands.
    return this.call({ callee: `(${of(functionOf(operands, type), 2)})`, operands }, of);
  }

  project(type, of) {
    const { choices } = this;
    const other = anyType(choices, 1);
    const [name, otherName] = choices.distinct(2, 2, FIELD_NAMES);
    const record = recordOf([[name, type], ...(otherName ? [[otherName, other]] : [])]);
    return choices.weighted([
      [2, () => `(${choices.pick(["fst", "(let p = fst in p)"])} ${of(pairOf(type, other))})`],
      [2, () => `(snd ${of(pairOf(other, type))})`],
      [1, () => `(fst ${of(pairOf(functionOf([other], type), INT), 2)} ${of(other, 2)})`],
      [2, () => `(!${of(refOf(type))})`],
      [3, () => `((${of(record)}).${name})`],
    ]);
  }

  match(type, scope, size) {
    const { choices } = this;
    const twin = anyType(choices, 0);
    const subjectType = choices.oneIn(8) ? pairOf(twin, twin) : this.someType(scope);
    const subject = this.expression(subjectType, scope, size >> 1);
    const arm = (refutable) => {
      const { text, bound } = this.pattern(subjectType, refutable);
      const inner = this.extend(scope, bound);
      const guard =
        refutable && choices.oneIn(3)
          ? ` when ${this.expression(BOOL, inner, 1 + (size >> 3))}`
          : "";
      return `| ${text}${guard} => ${this.expression(type, inner, size >> 1)}`;
    };
    const arms = choices.several(1, 3, () => arm(true));
    if (!this.errs() && !this.errs()) arms.push(arm(false));
    return `(match ${subject} with ${arms.join(" ")} end)`;
  }

  /** The caller waits for the thread, so the outcome does not depend on the schedule. */
  inAnotherThread(text) {
    return `(let gate = newlock () in let slot = ref () in acquire gate; fork { slot <- ${text}; release gate }; acquire gate; !slot)`;
  }

  /** `let ...` without its `in`, and the scope after it. */
  definition(scope, size) {
    const { choices } = this;
    const value = (type) => {
      const { text, bound } = this.pattern(type, this.errs());
      return {
        text: `let ${text} = ${this.expression(type, scope, size)}`,
        scope: this.extend(scope, bound),
      };
    };
    const named = () => {
      const [name, type] = [this.freshName(), this.signature(scope, 1)];
      const { parameters, body } = this.abstraction(type, scope, size);
      return {
        text: `let ${name} ${parameters} = ${body}`,
        scope: this.extend(scope, [[name, type]]),
      };
    };
    const partial = () => {
      const curried = scope.filter(
        ({ type }) => type.parts[1]?.kind === "function" && type.kind === "function",
      );
      if (curried.length === 0) return named();
      const { text: callee, type } = choices.pick(curried);
      const [name, operand] = [this.freshName(), this.expression(type.parts[0], scope, size >> 1)];
      return {
        text: `let ${name} = ${callee} ${operand}`,
        scope: this.extend(scope, [[name, type.parts[1]]]),
      };
    };
    return choices.weighted([
      [4, () => value(anyType(choices))],
      [1, () => value(COUNTER)],
      [3, named],
      [2, partial],
      [3, () => this.recursiveDefinition(scope, size)],
    ]);
  }

  signature(scope, atLeast) {
    const { choices } = this;
    const parameters = choices.several(atLeast, 3, () =>
      choices.oneIn(2) ? INT : anyType(choices, 1),
    );
    return functionOf(parameters, choices.oneIn(2) ? INT : this.someType(scope));
  }

  /** Each function's first parameter counts down; the others change places from call to call. */
  recursiveDefinition(scope, size) {
    const { choices } = this;
    const [count, ...names] = this.freshNames(choices.pick([2, 2, 3, 4]));
    const shared = this.signature(scope, 0);
    const types = names.map(() => (choices.oneIn(4) ? this.signature(scope, 0) : shared));
    const outer = this.extend(
      scope,
      names.map((name) => [name, UNIT]),
    ).slice(names.length);
    const callable = (operand, needs) =>
      names.map((name, index) => ({
        text: `${name} ${operand}`,
        type: types[index],
        needs: [name, ...needs],
      }));

    const bodies = types.map((type) => {
      const { parameters, bound, result } = this.parameters(type, 0, [count, ...names]);
      const base = this.extend(outer, [[count, INT], ...bound]);
      const smaller = callable(`(${count} - 1)`, [count]);
      const inner = [...smaller, ...base];
      const calls = this.callsGiving(result, smaller);
      const of = (wanted, share) =>
        this.expression(wanted, inner, choices.oneIn(2) ? 0 : Math.floor(size / share));
      const step =
        calls.length > 0 && choices.oneIn(2)
          ? this.call(choices.pick(calls), of)
          : this.expression(result, inner, size + 1);
      return `${count} ${parameters} = if ${count} <= 0 then ${this.expression(result, base, size >> 2)} else ${step}`;
    });
    const text =
      names.length === 1 && choices.oneIn(3)
        ? `let ${names[0]} = (rec ${names[0]} ${bodies[0]})`
        : `let rec ${names.map((name, index) => `${name} ${bodies[index]}`).join(" and ")}`;
    return { text, scope: [...callable(choices.pick([1, 2, 3, 4]), []), ...outer] };
  }
}

/**
 * Event classes twice over: as AnerisLang text, and by their definitions over histories.
 *
 * `at(history, from, to)` is the bag that a class observes at event `to`, when it has seen the
 * events from `from` on. It keeps no state and looks back as far as it must, unlike the library.
 * Every class here observes integers.
 */
import fc from "fast-check";

export const KINDS = ["a", "b", "c"];
export const PORTS = [1, 2];

export const PRELUDE = `
  open Event
  ${KINDS.map((name) => `let ${name} = kind Input "${name}" Int`).join("\n")}
  let mix salt values = List.fold_left (fun sum v -> (sum * 5 + v) rem 23) salt values
  let some salt values = let n = mix salt values in List.init (n rem 7 rem 3) (fun k -> n + k)
`;

const mix = (salt, values) => values.reduce((sum, value) => (sum * 5 + value) % 23, salt);

/** No, one or two values. */
function some(salt, values) {
  const first = mix(salt, values);
  return Array.from({ length: (first % 7) % 3 }, (_, index) => first + index);
}

/** Bags can double at every event, and a class whose bags do is not worth comparing. */
export class TooLarge extends Error {}
const MAX_BAG = 64;

function define(text, at) {
  const known = new Map();
  const remembered = (history, from, to) => {
    const key = `${history.key} ${from} ${to}`;
    if (!known.has(key)) known.set(key, at(history, from, to));
    if (known.get(key).length > MAX_BAG) throw new TooLarge();
    return known.get(key);
  };
  return { text: `(${text})`, at: remembered };
}

const list = (classes) => `[${classes.map(({ text }) => text).join("; ")}]`;
const names = (count) => Array.from({ length: count }, (_, index) => `x${index}`);

const product = (bags) =>
  bags.reduce((rows, bag) => rows.flatMap((row) => bag.map((value) => [...row, value])), [[]]);

/** The primitives. */

const base = (kind) =>
  define(`base ${kind}`, ({ events }, _, to) =>
    events[to].kind === kind ? [events[to].body] : [],
  );

const general = (f, classes) => (history, from, to) =>
  f(history.port, ...classes.map((each) => each.at(history, from, to)));

const simple = (f, classes) =>
  general((port, ...bags) => product(bags).flatMap((values) => f(port, ...values)), classes);

const prior = (x) =>
  define(`prior ${x.text}`, (history, from, to) => {
    for (let earlier = to - 1; earlier >= from; earlier--) {
      const bag = x.at(history, from, earlier);
      if (bag.length > 0) return bag;
    }
    return [];
  });

const orElse = (x, salt) =>
  define(
    `${x.text} <?> (fun (_, port) -> some ${salt} [port])`,
    general((port, bag) => (bag.length > 0 ? bag : some(salt, [port])), [x]),
  );

/** `make` takes a number, or the name of the variable that will hold it. */
function delegate(x, name, make) {
  const children = new Map();
  const child = (value) => children.get(value) ?? children.set(value, make(value)).get(value);
  return define(`${x.text} >>= fun ${name} -> ${make(name).text}`, (history, from, to) => {
    const bag = [];
    for (let born = from; born <= to; born++) {
      for (const value of x.at(history, from, born))
        bag.push(...child(value).at(history, born, to));
    }
    return bag;
  });
}

function fix(name, make) {
  const body = make({ text: name, at: (...where) => whole.at(...where) });
  const whole = define(`fix (fun ${name} -> ${body.text})`, body.at);
  return whole;
}

/** The combinators that are defined by those. */

const compose = (salt, classes) =>
  define(
    `compose (fun (_, port) ${names(classes.length).join(" ")} -> ` +
      `some ${salt} [${["port", ...names(classes.length)].join("; ")}]) ${list(classes)}`,
    simple((...values) => some(salt, values), classes),
  );

const parallel = (classes) => general((_, ...bags) => bags.flat(), classes);
const until = (x, y) => general((_, bag, stops) => (stops.length > 0 ? [] : bag), [x, prior(y)]);

/** The state after each input, `transition o (input, Prior(self)?init)`; the first rule wins. */
function machine(salt, inputs) {
  const firstRule = general((_, ...bags) => {
    const rule = bags.findIndex((bag) => bag.length > 0);
    return rule < 0 ? [] : bags[rule].map((input) => [rule, input]);
  }, inputs);
  const tagged = define("", firstRule);
  const next = (port, [rule, input], state) => mix(rule, [port, input, state]);
  const after = fix("", (self) =>
    define(
      "",
      simple((...values) => [next(...values)], [tagged, orElse(prior(self), salt)]),
    ),
  );
  const before = orElse(prior(after), salt);
  const outputs = simple((_, [, input], state) => some(input, [state]), [tagged, before]);
  const text = (name, result) =>
    `${name} (fun (_, port) -> some ${salt} [port]) [${inputs
      .map((x, rule) => `((fun (_, port) i s -> ${result(`mix ${rule} [port; i; s]`)}), ${x.text})`)
      .join("; ")}]`;
  return {
    sm: define(text("sm", String), after.at),
    memory: define(text("memory", String), before.at),
    mealy: define(
      text("mealy", (state) => `(${state}, some i [s])`),
      outputs,
    ),
  };
}

/** Each takes `{ salt, x, y, z, within }`; `within(change)` is y in a changed scope. */
export const COMBINATORS = {
  compose: ({ salt, x, y, z, count }) => compose(salt, [x, y, z].slice(0, count)),
  compose_bags: ({ x, y }) =>
    define(
      `compose_bags (fun _ one two -> if one = [] then [List.length two] else two) ${list([x, y])}`,
      general((_, one, two) => (one.length === 0 ? [two.length] : two), [x, y]),
    ),
  map: ({ x }) =>
    define(
      `map (fun v -> v + 1) ${x.text}`,
      simple((_, value) => [value + 1], [x]),
    ),
  filter: ({ x }) =>
    define(
      `filter (fun v -> v rem 2 = 0) ${x.text}`,
      simple((_, value) => (value % 2 === 0 ? [value] : []), [x]),
    ),
  "<|>": ({ x, y }) => define(`${x.text} <|> ${y.text}`, parallel([x, y])),
  parallel: ({ x, y, z, count }) =>
    define(`parallel ${list([x, y, z].slice(0, count))}`, parallel([x, y, z].slice(0, count))),
  "<+>": ({ x, y }) =>
    define(
      `map (function inl v => 2 * v | inr v => 2 * v + 1) (${x.text} <+> ${y.text})`,
      general(
        (_, left, right) => [...left.map((v) => 2 * v), ...right.map((v) => 2 * v + 1)],
        [x, y],
      ),
    ),
  ">>=": ({ x, within, depth }) => delegate(x, `v${depth}`, (seed) => within({ seed })),
  prior: ({ x }) => prior(x),
  "<?>": ({ x, salt }) => orElse(x, salt),
  fix: ({ x, salt, within, selves, depth }) =>
    fix(`self${depth}`, (self) => {
      const y = within({ selves: [self, ...selves] });
      const step = compose(salt, [x, orElse(prior(self), salt)]);
      return define(`${step.text} <|> ${y.text}`, parallel([step, y]));
    }),
  until: ({ x, y }) => define(`until ${x.text} ${y.text}`, until(x, y)),
  once: ({ x }) => define(`once ${x.text}`, until(x, x)),
  output: ({ salt }) =>
    define(
      `output (fun (_, port) -> some ${salt} [port])`,
      until(compose(salt, []), compose(salt, [])),
    ),
  "@>": ({ x, count }) =>
    define(
      `${x.text} @> [("here", ${PORTS[count % 2]})]`,
      simple((port, value) => (port === PORTS[count % 2] ? [value] : []), [x]),
    ),
  on_loc: ({ x, y }) =>
    define(
      `on_loc (fun (_, port) -> if port = 1 then ${x.text} else ${y.text})`,
      (history, ...span) => (history.port === 1 ? x : y).at(history, ...span),
    ),
  ...Object.fromEntries(
    ["sm", "memory", "mealy"].map((view) => [
      view,
      ({ salt, x, y, z, count }) => machine(salt, [x, y, z].slice(0, count))[view],
    ]),
  ),
};

/** `seed` is the value that spawned the innermost sub-process, and salts its functions. */
export function build(term, scope = { seed: undefined, selves: [], depth: 0 }) {
  const { name, parts, count } = term;
  if (name === "self" && scope.selves.length > 0) {
    return prior(scope.selves[count % scope.selves.length]);
  }
  if (!parts) return base(KINDS[count % KINDS.length]);
  const inner = { ...scope, depth: scope.depth + 1 };
  const [x, y, z] = parts.map((part) => build(part, inner));
  const within = (change) => build(parts[1], { ...inner, ...change });
  const salt = term.salt % 2 === 0 ? (scope.seed ?? term.salt) : term.salt;
  return COMBINATORS[name]({ ...scope, salt, count, x, y, z, within });
}

const count = fc.integer({ min: 0, max: 3 });
const leaf = fc.record({ name: fc.constantFrom("base", "base", "self"), count });

/** A term with one of `names` on top. */
export function terms(depth, names = Object.keys(COMBINATORS)) {
  const part = depth === 1 ? leaf : fc.oneof(leaf, terms(depth - 1));
  const parts = fc.tuple(part, part, part);
  return fc.record({ name: fc.constantFrom(...names), salt: fc.nat(22), count, parts });
}

export const histories = fc.record({
  port: fc.constantFrom(...PORTS),
  events: fc.array(fc.record({ kind: fc.constantFrom(...KINDS), body: fc.nat(9) }), {
    minLength: 4,
    maxLength: 9,
  }),
});

/**
 * Gives each expression its shape, and notes each place at which the user's code relies on one.
 *
 * The library's functions are always generic: each use has its own copy of their shape. The user's
 * are generic in one pass, where a wrong operand shows at the call that gives it. In the other pass
 * they are not, so that what the callers make is known inside.
 *
 * Shapes do not say which way a value flows, so they cannot say where a wrong one came from. The two
 * likeliest origins are therefore marked, as *suspects*: a call with too few arguments, and a mention
 * of a reference without `!`. Each gets a shape of its own, and the mark goes with its copies.
 */
import type {
  Arm,
  Expr,
  Literal,
  Pattern,
  Program,
  SequenceItem,
  Variable,
} from "../../interpreter/core/core.js";
import { boundVariables } from "../../interpreter/core/walk.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { isInert } from "../../interpreter/modules/link.js";
import { resultsOf } from "./paths.js";
import { bitOf, onlyKindIn, Origin, Seen, Shape, type ValueKind } from "./shape.js";
import { LIBRARY_SIGNATURES, placeOf, signatureOf, SignatureUse } from "./signatures.js";
import type { SharedShapes } from "./signatures.js";

type Primitive = Extract<Expr, { kind: "primitive" }>;

/** An operation that is stuck unless its operand is of this kind. */
export interface KindUse {
  readonly operand: Expr;
  readonly shape: Shape;
  readonly kind: ValueKind;
  /** The name of a function or an operator, or else words such as "a call". */
  readonly by: string;
  /** The callee does not need this itself: some other use of this shape does. */
  readonly borrowedFrom?: Shape;
}

/** A constructor or a `.field`, as it is made, or else matched, compared or read. */
export interface NameSite {
  readonly key: string;
  readonly shape: Shape;
  readonly span: Span;
  readonly hasPart: boolean;
  /** A constructor's argument, where it is made. */
  readonly argument?: Expr;
  /** A constructor's argument, where it is matched. */
  readonly pattern?: Pattern;
  /** The arm that matches it. */
  readonly arm?: Arm;
  /** The other fields of a record that is made. */
  readonly siblings?: readonly string[];
}

const ACCESSES = new Set(["!", "<-", "CAS"]);

interface Definition {
  readonly variable: Variable;
  readonly value: Expr;
}

interface Scheme {
  readonly shape: Shape;
  /** What is deeper than this is copied at each use. */
  readonly genericAbove: number;
}

export class Inference {
  readonly kindUses: KindUse[] = [];
  /** The subjects of each `match` whose other arms are `_`, which is not stuck on another kind. */
  readonly kindTests: KindUse[] = [];
  readonly makes: NameSite[] = [];
  readonly uses: NameSite[] = [];
  readonly comparisons: {
    readonly operands: readonly Expr[];
    readonly shapes: readonly Shape[];
  }[] = [];
  /** Calls whose result is thrown away. */
  readonly dropped: { readonly call: Expr; readonly shape: Shape }[] = [];
  /** Functions that are named where a statement should call them. */
  readonly uncalled: Expr[] = [];
  /** The shapes that suspects have reached. */
  readonly holders: Shape[] = [];
  /** The variables that are defined as a new reference, each with whether it is read or written by name. */
  readonly references = new Map<Variable, boolean>();
  private readonly arities = new Map<Variable, number>();
  /** All that `Json` encodes or decodes. */
  readonly wire = new Shape(0).from(Origin.outside);
  private readonly schemes = new Map<Variable, Scheme>();
  private readonly shared: SharedShapes;
  private readonly labels = new Map<string, Shape>();
  private hasComputedLabel = false;
  /** Those that the user has defined by name. */
  private readonly functions: Shape[] = [];
  private level = 0;

  constructor(
    private readonly program: Program,
    private readonly isUserCodeGeneric: boolean,
  ) {
    const message = new Shape(0).make("record");
    for (const name of [".src", ".dst", ".body"]) {
      message.see(name, Seen.withPart);
      message.part(name).from(Origin.outside);
    }
    // A disk may have been written by an earlier version of the program.
    const [key, stored] = [new Shape(0).from(Origin.outside), new Shape(0).from(Origin.outside)];
    this.shared = new Map(Object.entries({ wire: this.wire, message, key, stored }));
    const result = this.infer(program.body);
    if (program.isSystem) result.asData();
    // A function that this program never calls is for callers that it does not show.
    for (const shape of this.functions)
      if (!(shape.root.needed & bitOf("function")))
        for (const input of shape.inputs(-1)) input.from(Origin.caller);
    if (this.hasComputedLabel) for (const shape of this.labels.values()) shape.from(Origin.unknown);
  }

  shapeOf(variable: Variable): Shape | undefined {
    return this.schemes.get(variable)?.shape.root;
  }

  private fresh(): Shape {
    return new Shape(this.level);
  }

  /** A shape for this one place, which shares only these parts with `shape`. */
  private suspect(expr: Expr, shape: Shape, kind: ValueKind, keys: readonly string[]): Shape {
    const own = this.fresh().make(kind);
    for (const key of keys) own.mergePart(key, shape.part(key));
    own.suspects = new Set([expr]);
    this.holders.push(own);
    return own;
  }

  private infer(expr: Expr): Shape {
    switch (expr.kind) {
      case "literal":
        return this.fresh().make(kindOfLiteral(expr.value));
      case "variable": {
        const { shape, genericAbove } = this.schemes.get(expr.variable) as Scheme;
        if (this.references.has(expr.variable))
          return this.suspect(expr, shape, "reference", ["content"]);
        return (
          shape.instantiate(genericAbove, this.level, this.holders) ??
          this.fresh().from(Origin.unknown)
        );
      }
      case "lambda":
        return this.inferFunction(expr, false);
      case "apply":
        return this.inferCall(expr);
      case "primitive":
        return this.inferPrimitive(expr);
      case "block":
        for (const step of expr.steps) this.inferStep(step);
        return this.infer(expr.result);
      case "if":
        this.need(expr.test, this.infer(expr.test), "bool", "a condition");
        return this.infer(expr.yes).merge(this.infer(expr.no));
      case "match": {
        const subject = this.infer(expr.subject);
        const result = this.fresh();
        this.inferSubject(expr, subject);
        for (const arm of expr.arms) {
          const { pattern, guard, body } = arm;
          this.match(pattern, subject, arm);
          if (guard) this.need(guard, this.infer(guard), "bool", "a condition");
          result.merge(this.infer(body));
        }
        return result;
      }
      case "list": {
        const list = this.infer(expr.tail);
        if (expr.items.length > 0) list.asData();
        const whole = this.fresh().make("inr");
        const cell = whole.part("inr").make("pair");
        for (const item of expr.items) cell.mergePart("first", this.infer(item));
        cell.mergePart("second", list);
        return whole.merge(list);
      }
      case "construct": {
        const shape = this.fresh().make("constructor");
        if (expr.payload) shape.mergePart(expr.name, this.infer(expr.payload));
        this.note(this.makes, {
          key: expr.name,
          shape,
          span: expr.span,
          hasPart: expr.payload !== undefined,
          argument: expr.payload,
        });
        return shape;
      }
      case "record": {
        const shape = expr.base ? this.infer(expr.base) : this.fresh().make("record");
        if (expr.base) this.need(expr.base, shape, "record", "with");
        const siblings = expr.fields.map(({ name }) => `.${name}`);
        expr.fields.forEach(({ value }, at) => {
          shape.mergePart(siblings[at], this.infer(value));
          this.note(expr.base ? this.uses : this.makes, {
            key: siblings[at],
            shape,
            span: value.span,
            hasPart: true,
            siblings,
          });
        });
        return shape;
      }
      case "field": {
        const shape = this.infer(expr.record);
        this.need(expr.record, shape, "record", `.${expr.name}`);
        this.note(this.uses, { key: `.${expr.name}`, shape, span: expr.span, hasPart: true });
        return shape.part(`.${expr.name}`);
      }
    }
  }

  private note(sites: NameSite[], site: NameSite): void {
    site.shape.see(
      site.key,
      sites === this.uses ? Seen.used : site.hasPart ? Seen.withPart : Seen.bare,
    );
    sites.push(site);
  }

  private need(
    operand: Expr,
    shape: Shape,
    kind: ValueKind,
    by: string,
    borrowedFrom?: Shape,
  ): void {
    shape.root.needed |= bitOf(kind);
    if (!operand.span.source.bundled)
      this.kindUses.push({ operand, shape, kind, by, borrowedFrom });
  }

  private inferSubject({ subject, arms }: Extract<Expr, { kind: "match" }>, shape: Shape): void {
    const kind = familyOf(arms[0].pattern);
    const others = arms.filter(({ pattern }) => familyOf(pattern) !== kind);
    const by = "this `match`";
    if (kind && others.length === 0) this.need(subject, shape, kind, by);
    else if (
      kind &&
      !subject.span.source.bundled &&
      others.every(({ pattern }) => pattern.kind === "any")
    )
      this.kindTests.push({ operand: subject, shape, kind, by });
  }

  private inferFunction(
    { parameters, body }: Extract<Expr, { kind: "lambda" }>,
    isGeneric: boolean,
  ): Shape {
    const shapes = parameters.map((parameter) =>
      this.bind(parameter, this.fresh().from(isGeneric ? Origin.caller : 0)),
    );
    const inner = body.kind === "lambda" ? this.inferFunction(body, isGeneric) : this.infer(body);
    return shapes.reduceRight((result, argument) => {
      const shape = this.fresh().make("function");
      shape.mergePart("argument", argument);
      shape.mergePart("result", result);
      return shape;
    }, inner);
  }

  private inferCall(call: Extract<Expr, { kind: "apply" }>): Shape {
    const { callee, operands, span } = call;
    const name = callee.kind === "variable" ? callee.variable.name : "this function";
    let shape = this.infer(callee);
    const scheme = callee.kind === "variable" ? this.schemes.get(callee.variable) : undefined;
    let declared = scheme?.shape;
    operands.forEach((operand, at) => {
      this.need(
        at === 0 ? callee : { kind: "apply", callee, operands: operands.slice(0, at), span },
        shape,
        "function",
        "a call",
      );
      const given = this.infer(operand);
      const wanted = shape.part("argument").root;
      const kind = onlyKindIn(wanted.needed);
      // Only a generic function's needs are its own, and not those of its other callers.
      if (scheme && scheme.genericAbove !== Infinity && kind && wanted.sources === 0) {
        // What the function itself makes for this parameter must not hide what it is given.
        const alone = this.fresh();
        alone.made = given.root.made;
        const own = declared?.root.parts?.get("argument")?.root;
        const isOwn = own && own.level > scheme.genericAbove && own.needed !== 0;
        this.need(
          operand,
          isFunctionOrReference(given) ? alone : given,
          kind,
          name,
          isOwn ? undefined : wanted,
        );
      }
      wanted.merge(given);
      shape = shape.part("result");
      declared = declared?.root.parts?.get("result");
    });
    return operands.length < this.arityOf(callee) && !span.source.bundled
      ? this.suspect(call, shape, "function", ["argument", "result"])
      : shape;
  }

  /** How many arguments it certainly takes before it does anything. */
  private arityOf(expr: Expr): number {
    if (expr.kind === "variable") return this.arities.get(expr.variable) ?? 0;
    if (expr.kind === "lambda")
      return expr.parameters.length + (expr.body.kind === "lambda" ? this.arityOf(expr.body) : 0);
    return expr.kind === "apply"
      ? Math.max(0, this.arityOf(expr.callee) - expr.operands.length)
      : 0;
  }

  private inferPrimitive(expr: Primitive): Shape {
    const { name, operands } = expr;
    if (name === "=" || name === "<>") return this.inferComparison(operands);
    const shapes = operands.map((operand) => this.infer(operand));
    const first = operands[0];
    if (ACCESSES.has(name) && first.kind === "variable" && this.references.has(first.variable))
      this.references.set(first.variable, true);
    if (name === "ref_lbl" || name === "peek") return this.inferLabel(expr, shapes);
    // `assert false` never returns, so it fits anywhere.
    if (name === "assert" && first.kind === "literal" && first.value === false) return this.fresh();
    const places = signatureOf(name, operands.length);
    const use = new SignatureUse(this.level, this.shared);
    operands.forEach((operand, at) => {
      const { kind, isPlain } = places[at];
      if (kind) this.need(operand, shapes[at], kind, name);
      if (!isPlain) shapes[at].merge(use.shapeOf(places[at], false));
    });
    return use.shapeOf(places[operands.length], true);
  }

  private inferLabel({ name, operands }: Primitive, shapes: readonly Shape[]): Shape {
    const label = operands[name === "peek" ? 1 : 0];
    const text = label.kind === "literal" ? String(label.value) : undefined;
    if (text !== undefined && !this.labels.has(text)) this.labels.set(text, new Shape(0));
    const content = text === undefined ? this.fresh() : (this.labels.get(text) as Shape);
    const shape = this.fresh();
    if (name === "peek") {
      shape
        .make("inl")
        .make("inr")
        .part("inr")
        .merge(text === undefined ? content.from(Origin.unknown) : content);
    } else {
      this.hasComputedLabel ||= text === undefined;
      shape.make("reference").mergePart("content", content.merge(shapes[1]));
    }
    return shape;
  }

  /** To compare with a constructor is to test for it, not to make one. */
  private inferComparison(operands: readonly Expr[]): Shape {
    const isWritten = (expr: Expr): boolean =>
      expr.kind === "construct" ||
      (expr.kind === "primitive" &&
        ["inl", "inr", "pair"].includes(expr.name) &&
        expr.operands.some(isWritten));
    const test = (expr: Expr, shape: Shape): void => {
      if (expr.kind === "construct") {
        this.note(this.uses, {
          key: expr.name,
          shape,
          span: expr.span,
          hasPart: expr.payload !== undefined,
        });
        if (expr.payload) test(expr.payload, shape.part(expr.name));
      } else if (expr.kind === "primitive" && isWritten(expr)) {
        expr.operands.forEach((part, at) =>
          test(part, shape.part(expr.name === "pair" ? ["first", "second"][at] : expr.name)),
        );
      } else this.infer(expr);
    };
    const written = operands.findIndex(isWritten);
    const shapes = operands.map((operand, at) =>
      at === written
        ? this.fresh().make(
            operand.kind === "primitive" ? (operand.name as ValueKind) : "constructor",
          )
        : this.infer(operand),
    );
    if (written >= 0) test(operands[written], shapes[1 - written]);
    for (const shape of shapes) shape.asData();
    if (!operands[0].span.source.bundled) this.comparisons.push({ operands, shapes });
    return this.fresh().make("bool");
  }

  private bind(variable: Variable, shape: Shape, genericAbove = Infinity): Shape {
    // The alternatives of a pattern bind the same variables.
    const known = genericAbove === Infinity ? this.schemes.get(variable) : undefined;
    this.schemes.set(variable, { shape: known ? known.shape.merge(shape) : shape, genericAbove });
    return shape;
  }

  private match(pattern: Pattern, shape: Shape, arm?: Arm): void {
    const { span } = pattern;
    if (familyOf(pattern)) shape.asData();
    switch (pattern.kind) {
      case "bind":
        return this.match(pattern.inner, this.bind(pattern.variable, shape), arm);
      case "pair":
        this.match(pattern.first, shape.part("first"), arm);
        return this.match(pattern.second, shape.part("second"), arm);
      case "inl":
      case "inr":
        return this.match(pattern.inner, shape.part(pattern.kind), arm);
      case "construct": {
        const { name, payload } = pattern;
        this.note(this.uses, {
          key: name,
          shape,
          span,
          hasPart: payload !== undefined,
          pattern: payload,
          arm,
        });
        return payload && this.match(payload, shape.part(name), arm);
      }
      case "record":
        return pattern.fields.forEach(({ name, value }) => {
          this.note(this.uses, { key: `.${name}`, shape, span: value.span, hasPart: true });
          this.match(value, shape.part(`.${name}`), arm);
        });
      case "or":
        return pattern.alternatives.forEach((each) => this.match(each, shape, arm));
    }
  }

  private inferStep(step: SequenceItem): void {
    if (step.kind === "rec")
      return this.define(
        step.functions.map(({ variable, lambda }) => ({ variable, value: lambda })),
        true,
      );
    const { pattern, value } = step;
    if (pattern.kind === "bind" && pattern.inner.kind === "any" && isInert(value))
      return this.define([{ variable: pattern.variable, value }], false);
    const isOwn = !value.span.source.bundled;
    const isReference = value.kind === "primitive" && ["ref", "ref_lbl"].includes(value.name);
    // OCaml lets `let empty = create ()` be used at several types, which must not meet here either.
    const isGeneric =
      this.isUserCodeGeneric &&
      pattern.kind !== "any" &&
      !isReference &&
      isOcaml(value, this.program);
    this.level += Number(isGeneric);
    const shape = this.infer(value);
    const kind = familyOf(pattern);
    if (kind) this.need(value, shape, kind, "this pattern");
    if (pattern.kind === "any" && pattern.span === value.span) {
      shape.asData();
      if (value.kind === "apply" && isOwn) this.dropped.push({ call: value, shape });
      for (const result of isOwn ? resultsOf(value) : [])
        if (result.kind === "variable" && this.arityOf(result) > 0) this.uncalled.push(result);
    }
    this.match(pattern, shape);
    this.level -= Number(isGeneric);
    if (pattern.kind === "bind" && isOwn) {
      this.arities.set(pattern.variable, this.arityOf(value));
      if (isReference) this.references.set(pattern.variable, false);
    }
    if (!isGeneric) return;
    // This is OCaml's relaxed value restriction.
    for (const input of shape.inputs(this.level)) {
      if (isInert(value)) input.from(Origin.caller);
      else input.lower(this.level);
    }
    for (const variable of boundVariables(pattern))
      this.bind(variable, this.shapeOf(variable) as Shape, this.level);
  }

  private define(definitions: readonly Definition[], isRecursive: boolean): void {
    const isGeneric =
      this.isUserCodeGeneric || definitions[0].variable.span.source.bundled === true;
    this.level += Number(isGeneric);
    definitions.forEach(({ variable, value }) => {
      this.arities.set(variable, this.arityOf(value));
      if (isRecursive) this.bind(variable, this.fresh());
    });
    const shapes = definitions.map(({ variable, value }) =>
      this.bind(variable, this.inferDefinition(variable, value, isGeneric)),
    );
    this.level -= Number(isGeneric);
    definitions.forEach(({ variable, value }, at) => {
      if (isGeneric) {
        // Callers also give the arguments of the closures that it returns, and fill its references.
        shapes[at].inputs(this.level).forEach((input) => input.from(Origin.caller));
        this.bind(variable, shapes[at], this.level);
      } else if (value.kind === "lambda") this.functions.push(shapes[at]);
    });
  }

  private inferDefinition(
    { name, span, global }: Variable,
    value: Expr,
    isGeneric: boolean,
  ): Shape {
    const signature =
      global && span.source.bundled && LIBRARY_SIGNATURES.get(`${span.source.name} ${name}`);
    if (signature)
      return new SignatureUse(this.level, this.shared).shapeOf(placeOf(signature), true);
    return value.kind === "lambda" ? this.inferFunction(value, isGeneric) : this.infer(value);
  }
}

/** Whether it stands in an `.ml` file, which OCaml's types may have passed. */
export function isOcaml(
  { span: { source } }: { span: Pick<Span, "source"> },
  program: Program,
): boolean {
  return source === program.sources[0] ? program.notation === "ml" : /\.ml$/i.test(source.name);
}

export function isFunctionOrReference({ root: { made, sources } }: Shape): boolean {
  return sources === 0 && (made === bitOf("function") || made === bitOf("reference"));
}

function kindOfLiteral(value: Literal): ValueKind {
  if (value === null) return "unit";
  return typeof value === "string" ? "string" : typeof value === "boolean" ? "bool" : "int";
}

/** The kind that a pattern can match, with `inr` standing for `inl` too; nothing if it matches several. */
export function familyOf(pattern: Pattern): ValueKind | undefined {
  switch (pattern.kind) {
    case "bind":
      return familyOf(pattern.inner);
    case "literal":
      return pattern.value === null ? undefined : kindOfLiteral(pattern.value);
    case "construct":
      return "constructor";
    case "inl":
      return "inr";
    case "any":
    case "or":
      return undefined;
    default:
      return pattern.kind;
  }
}

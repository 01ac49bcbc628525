/**
 * The definitions of a REPL. Each input is loaded after the text of all earlier definitions, so that
 * names resolve as in a file; but only its own steps, and those of newly needed modules, are run.
 */
import type { Expr, Program, SequenceItem, Variable } from "../../interpreter/core/core.js";
import * as build from "../../interpreter/core/desugar/build.js";
import { boundVariables, forEachChild, type CoreNode } from "../../interpreter/core/walk.js";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { showValue } from "../../interpreter/reference/terms/print.js";
import { itemsOf, Term } from "../../interpreter/reference/terms/term.js";
import { translate } from "../../interpreter/reference/terms/translate.js";
import { loadSource, type ProgramOptions } from "../program/program.js";
import type { LiveNode } from "./live-node.js";

const NAME = "repl";

function keyOf({ source, start }: Span): string {
  return `${start} ${source.name}`;
}

function spanOf(step: SequenceItem): Span {
  return step.kind === "rec" ? step.functions[0].variable.span : step.pattern.span;
}

function variablesOf(step: SequenceItem): Variable[] {
  return step.kind === "rec"
    ? step.functions.map(({ variable }) => variable)
    : boundVariables(step.pattern);
}

export class Session {
  private accepted = "";
  private readonly values = new Map<string, Term>();
  /** The steps of modules that have been run. */
  private readonly done = new Set<string>();

  constructor(
    private readonly node: LiveNode,
    private readonly options: ProgramOptions,
  ) {}

  /** Whether more lines could make it whole. */
  isUnfinished(input: string): boolean {
    try {
      this.load(input);
      return false;
    } catch (error) {
      if (!(error instanceof AnerisError)) throw error;
      const { kind, span, message, notes = [] } = error.diagnostic;
      const isAtEnd = (place: Span | undefined): boolean =>
        place?.source.name === NAME && place.source.text.slice(place.start).trim() === "";
      const endsEarly =
        /end of the (file|input)/.test(message + notes.map((note) => note.message).join()) ||
        (/never closed/.test(message) && notes.every((note) => !note.span || isAtEnd(note.span)));
      return kind === "syntax" && (isAtEnd(span) || endsEarly);
    }
  }

  /** Gives the lines to show, as bytes. If it throws, the input has defined nothing. */
  async run(input: string): Promise<string[]> {
    const program = this.load(input);
    if (program.isSystem)
      throw usageError(
        "the REPL is one node, and cannot `start` others",
        "run them with `aneris run --ip`, and talk to them from here",
      );
    const { steps: all, result, span } = program.body;
    const isOwn = (place: Span): boolean => place.source === program.sources[0];
    const isNew = (place: Span): boolean =>
      isOwn(place) ? place.start >= this.accepted.length : !this.done.has(keyOf(place));
    const steps = all.filter((step) => isNew(spanOf(step)));
    const defined = steps.flatMap(variablesOf);
    const last = isNew(result.span) ? result : build.literal(null, span);
    const answer: Expr = {
      kind: "list",
      items: [last, ...defined.map((variable) => build.use(variable, span))],
      tail: build.none(span),
      span,
    };
    const [value, ...values] = itemsOf(
      await this.node.evaluate(program, this.closed(build.block(steps, answer, span))),
    );

    defined.forEach((variable, at) => this.values.set(keyOf(variable.span), values[at]));
    for (const step of steps) this.done.add(keyOf(spanOf(step)));
    if (/\b(let|open|module)\b/.test(input)) this.accepted += `${input}\n;;\n`;
    const shown = showValue(value);
    return [
      ...defined.flatMap((variable, at) =>
        isOwn(variable.span) ? `${variable.name} = ${showValue(values[at])}` : [],
      ),
      ...(shown === "()" ? [] : [shown]),
    ];
  }

  private load(input: string): Program {
    return loadSource({ text: this.accepted + input, name: NAME, notation: "anr" }, this.options);
  }

  /** With the values of earlier inputs in the place of their variables. */
  private closed(body: Expr): Term {
    const free = new Set<Variable>();
    const visit = (term: CoreNode): void => {
      if (term.kind === "variable" && term.variable.global && this.isEarlier(term.variable))
        free.add(term.variable);
      forEachChild(term, visit);
    };
    visit(body);
    const given = [...free];
    return given.reduce(
      (callee, { span }) =>
        new Term({ kind: "apply", span }, [callee, this.values.get(keyOf(span)) as Term]),
      translate(given.length > 0 ? build.lambda(given, body, body.span) : body),
    );
  }

  private isEarlier({ span }: Variable): boolean {
    return this.values.has(keyOf(span));
  }
}

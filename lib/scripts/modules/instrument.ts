/**
 * Turns a script into a function that makes one instance of it. Every function and loop reports to
 * a `Meter`, which counts the work and can stop a node that never yields. The lines stay as they are.
 */
import type { AnyNode, Function as FunctionNode, Program, Statement } from "acorn";
import { Edits } from "./edits.js";
import { MODULE, rewriteLinkage, type ModuleRequest } from "./linkage.js";
import { childrenOf, namesIn } from "./syntax.js";

export const METER = "$anerisMeter";
const TICK = `${METER}.tick()`;

/** Gives the number of the branch `arm` of a function or a decision, if it is to be reported. */
export type BranchNumbering = (arm: AnyNode, of: AnyNode) => number | undefined;

export interface Instrumented {
  readonly code: string;
  readonly edits: Edits;
  /** Absent for CommonJS. */
  readonly requests?: readonly ModuleRequest[];
}

class Instrumenter {
  hasTopLevelAwait = false;
  private functionDepth = 0;

  constructor(
    private readonly edits: Edits,
    private readonly branchOf: BranchNumbering,
    private readonly exportedLocals: ReadonlySet<string>,
  ) {}

  visit(node: AnyNode): void {
    const { edits } = this;
    const awaits = node.type === "AwaitExpression" || ("await" in node && node.await);
    this.hasTopLevelAwait ||= awaits && this.functionDepth === 0;
    switch (node.type) {
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        return this.visitFunction(node);
      case "WhileStatement":
      case "DoWhileStatement":
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
        return this.visitChildren(node, (child) => (child === node.body ? TICK : undefined));
      case "IfStatement":
      case "ConditionalExpression":
        return this.visitChildren(node, (child) =>
          child === node.test ? undefined : this.probe(child, node),
        );
      case "SwitchStatement":
        for (const arm of node.cases) {
          const probe = arm.consequent.length > 0 && this.probe(arm, node);
          if (probe) edits.insert(arm.consequent[0].start, `${probe};`);
        }
        return this.visitChildren(node);
      case "ImportExpression":
        edits.replace(node.start, node.start + "import".length, `${MODULE}.import`);
        return this.visitChildren(node);
      case "MetaProperty":
        if (node.meta.name === "import") edits.replace(node.start, node.end, `${MODULE}.meta`);
        return;
      case "AssignmentExpression":
      case "UpdateExpression": {
        const target = node.type === "UpdateExpression" ? node.argument : node.left;
        const isExported = namesIn(target).some((name) => this.exportedLocals.has(name));
        if (isExported) edits.insert(node.start, `${MODULE}.changed(`);
        this.visitChildren(node);
        if (isExported) edits.insert(node.end, ")");
        return;
      }
      default:
        return this.visitChildren(node);
    }
  }

  private probe(arm: AnyNode, of: AnyNode): string | undefined {
    const branch = this.branchOf(arm, of);
    return branch === undefined ? undefined : `${METER}.hit(${branch})`;
  }

  /** `before` gives what is to run ahead of a child. */
  private visitChildren(node: AnyNode, before?: (child: AnyNode) => string | undefined): void {
    for (const child of childrenOf(node)) {
      const call = before?.(child);
      const isStatement = /(Statement|Declaration)$/.test(child.type);
      if (call) this.edits.insert(child.start, isStatement ? `{${call};` : `(${call},`);
      this.visit(child);
      if (call) this.edits.insert(child.end, isStatement ? "}" : ")");
    }
  }

  private visitFunction(node: AnyNode & FunctionNode): void {
    const { body } = node;
    const call = this.probe(body, node) ?? TICK;
    if (body.type === "BlockStatement") {
      const directive = body.body.findLast((each: Statement) => "directive" in each);
      this.edits.insert(directive?.end ?? body.start + 1, `;${call};`);
    }
    this.functionDepth++;
    this.visitChildren(node, (child) =>
      child === body && body.type !== "BlockStatement" ? call : undefined,
    );
    this.functionDepth--;
  }
}

export function instrument(tree: Program, text: string, branchOf: BranchNumbering): Instrumented {
  const edits = new Edits(text);
  if (text.startsWith("#!")) edits.replace(0, 2, "//");
  const linkage = tree.sourceType === "module" ? rewriteLinkage(tree, text, edits) : undefined;
  const instrumenter = new Instrumenter(edits, branchOf, linkage?.exportedLocals ?? new Set());
  instrumenter.visit(tree);
  const opening = linkage
    ? `${instrumenter.hasTopLevelAwait ? "async " : ""}function*(${METER},${MODULE}){"use strict";${linkage.preamble}yield;`
    : `function(exports,require,module,__filename,__dirname,${METER},${MODULE}){`;
  return { code: edits.apply(`(${opening}`, "\n})"), edits, requests: linkage?.requests };
}

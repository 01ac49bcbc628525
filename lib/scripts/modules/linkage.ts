/**
 * Rewrites an ES module's `import` and `export` statements, so that it can be the body of a function
 * that is compiled once and called for each node. Imports become variables, which the registry sets
 * whenever the module that exports them says that they may have changed.
 */
import type { ExportDefaultDeclaration, Identifier, Literal, Program } from "acorn";
import type { Edits } from "./edits.js";
import { namesIn } from "./syntax.js";

/** The parameter through which rewritten code reaches its `ModuleHooks`. */
export const MODULE = "$anerisModule";
const DEFAULT = "$anerisDefault";

/** Stands for a module's whole namespace, among the names that are imported from it. */
export const NAMESPACE = "*";

export interface ModuleRequest {
  readonly specifier: string;
  readonly start: number;
  /** The exported name, and the variable that holds it. */
  readonly bindings: [name: string, local: string][];
  readonly isStar: boolean;
}

export interface Linkage {
  readonly requests: readonly ModuleRequest[];
  readonly exportedLocals: ReadonlySet<string>;
  /** Declares the imports, and hands the setters and the exports to the registry. */
  readonly preamble: string;
}

function nameOf(node: Identifier | Literal): string {
  return node.type === "Identifier" ? node.name : String(node.value);
}

/** Gives the variable that holds the value. */
function rewriteDefault(statement: ExportDefaultDeclaration, text: string, edits: Edits): string {
  const { declaration, start, end } = statement;
  const isFunction = declaration.type === "FunctionDeclaration";
  if ((isFunction || declaration.type === "ClassDeclaration") && declaration.id) {
    edits.replace(start, declaration.start, ";");
    return declaration.id.name;
  }
  if (isFunction) {
    const head = `;${declaration.async ? "async " : ""}function${declaration.generator ? "*" : ""}`;
    edits.replace(start, text.indexOf("(", declaration.start), `${head} ${DEFAULT}`);
  } else {
    edits.replace(start, text.indexOf("default", start) + "default".length, `;const ${DEFAULT} =`);
    if (declaration.type === "ClassDeclaration") edits.insert(end, ";");
  }
  return DEFAULT;
}

export function rewriteLinkage(tree: Program, text: string, edits: Edits): Linkage {
  const requests: ModuleRequest[] = [];
  const exported = new Map<string, string>();
  const hidden = (name: string): string => {
    const local = `$anerisExport${exported.size}`;
    exported.set(name, local);
    return local;
  };
  for (const statement of tree.body) {
    const { start, end } = statement;
    const request = (source: Literal, bindings: [string, string][], isStar = false): void => {
      requests.push({ specifier: String(source.value), start, bindings, isStar });
      edits.replace(start, end, ";");
    };
    if (statement.type === "ImportDeclaration") {
      const bindings = statement.specifiers.map((each): [string, string] => {
        if (each.type === "ImportSpecifier") return [nameOf(each.imported), each.local.name];
        return [each.type === "ImportDefaultSpecifier" ? "default" : NAMESPACE, each.local.name];
      });
      request(statement.source, bindings);
    } else if (statement.type === "ExportAllDeclaration") {
      const { source, exported: name } = statement;
      request(source, name ? [[NAMESPACE, hidden(nameOf(name))]] : [], !name);
    } else if (statement.type === "ExportDefaultDeclaration") {
      exported.set("default", rewriteDefault(statement, text, edits));
    } else if (statement.type === "ExportNamedDeclaration") {
      const { source, declaration, specifiers } = statement;
      if (source) {
        request(
          source,
          specifiers.map((each) => [nameOf(each.local), hidden(nameOf(each.exported))]),
        );
        continue;
      }
      const declared =
        declaration?.type === "VariableDeclaration" ? declaration.declarations : [declaration];
      for (const name of declared.flatMap((each) => namesIn(each?.id ?? null)))
        exported.set(name, name);
      for (const each of specifiers) exported.set(nameOf(each.exported), nameOf(each.local));
      edits.replace(start, declaration?.start ?? end, ";");
    }
  }
  const quoted = JSON.stringify;
  const variables = requests.flatMap(({ bindings }) =>
    bindings.map(([, local]) => `let ${local};`),
  );
  const setters = requests.map(
    ({ bindings }) =>
      `($anerisGet)=>{${bindings.map(([name, local]) => `${local}=$anerisGet(${quoted(name)});`).join("")}}`,
  );
  const getters = [...exported]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, local]) => `get ${quoted(name)}(){return ${local}}`);
  return {
    requests,
    exportedLocals: new Set(exported.values()),
    preamble: `${variables.join("")}${MODULE}.link([${setters}],{__proto__:null,${getters}});`,
  };
}

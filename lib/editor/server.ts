/** The Language Server Protocol, over standard input and output. */
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { TextDocument } from "vscode-languageserver-textdocument";
import * as lsp from "vscode-languageserver/node.js";
import { formatLocation, locate, type Span } from "../../interpreter/diagnostics/source.js";
import { packageVersion } from "../files/package-root.js";
import { completionsAt, type Completion } from "./completions.js";
import { outlineOf, type Landmark } from "./definitions.js";
import { pathOf, Queries } from "./queries.js";
import { Workspace } from "./workspace.js";

/** Findings are sought once typing has paused for this long. */
const QUIET_MS = 100;

const COMPLETION_KINDS: Readonly<Record<Completion["kind"], lsp.CompletionItemKind>> = {
  variable: lsp.CompletionItemKind.Variable,
  function: lsp.CompletionItemKind.Function,
  field: lsp.CompletionItemKind.Field,
  constructor: lsp.CompletionItemKind.Constructor,
  module: lsp.CompletionItemKind.Module,
};

const SYMBOL_KINDS: Readonly<Record<Landmark["kind"], lsp.SymbolKind>> = {
  function: lsp.SymbolKind.Function,
  variable: lsp.SymbolKind.Variable,
  module: lsp.SymbolKind.Module,
  type: lsp.SymbolKind.Struct,
  node: lsp.SymbolKind.Object,
  contract: lsp.SymbolKind.Property,
};

function pathOfUri(uri: string): string {
  return uri.startsWith("file:") ? fileURLToPath(uri) : resolve(`${encodeURIComponent(uri)}.anr`);
}

function rangeOf({ source, start, end }: Span): lsp.Range {
  const document = TextDocument.create("", "", 0, source.text);
  return { start: document.positionAt(start), end: document.positionAt(end) };
}

/** Serves until the editor says to exit. */
export function serve(include: readonly string[]): void {
  const connection = lsp.createConnection(process.stdin, process.stdout);
  const documents = new lsp.TextDocuments(TextDocument);
  const opened = (path: string): TextDocument | undefined =>
    documents.all().find(({ uri }) => pathOfUri(uri) === path);
  const workspace = new Workspace((path) => opened(path)?.getText());
  const queries = new Queries(workspace);
  const locationOf = (span: Span): lsp.Location => {
    const path = pathOf(span.source);
    return { uri: opened(path)?.uri ?? pathToFileURL(path).href, range: rangeOf(span) };
  };
  const placeOf = ({
    textDocument: { uri },
    position,
  }: lsp.TextDocumentPositionParams): [string, number] => [
    pathOfUri(uri),
    documents.get(uri)?.offsetAt(position) ?? 0,
  ];

  const diagnose = ({ uri }: TextDocument): void => {
    const path = pathOfUri(uri);
    const { errors, slips } = workspace.analyse(path);
    const isHere = (span: Span | undefined): span is Span => span?.source.name === path;
    const withHint = (message: string, hint: string | undefined): string =>
      hint ? `${message}\n${hint}` : message;
    const diagnostics = [
      ...errors.map(({ kind, message, hint, span }): lsp.Diagnostic => ({
        range: isHere(span) ? rangeOf(span) : lsp.Range.create(0, 0, 0, 0),
        severity: lsp.DiagnosticSeverity.Error,
        code: kind,
        message: withHint(
          span && !isHere(span) ? `${formatLocation(locate(span))}: ${message}` : message,
          hint,
        ),
      })),
      ...slips
        .filter(({ span }) => isHere(span))
        .map(({ code, message, hint, span }) => ({
          range: rangeOf(span),
          severity: lsp.DiagnosticSeverity.Warning,
          code,
          message: withHint(message, hint),
        })),
    ];
    void connection.sendDiagnostics({
      uri,
      diagnostics: diagnostics.map((each) => ({ ...each, source: "aneris" })),
    });
  };

  let timer: NodeJS.Timeout | undefined;
  documents.onDidChangeContent(() => {
    clearTimeout(timer);
    // A change to a module can matter to every open file.
    timer = setTimeout(() => {
      for (const document of documents.all()) {
        try {
          diagnose(document);
        } catch (error) {
          connection.console.error(`${document.uri}: ${error}`);
        }
      }
    }, QUIET_MS);
  });
  documents.onDidClose(
    ({ document: { uri } }) => void connection.sendDiagnostics({ uri, diagnostics: [] }),
  );

  connection.onInitialize(({ workspaceFolders, rootUri }) => {
    const roots = workspaceFolders?.map(({ uri }) => uri) ?? (rootUri ? [rootUri] : []);
    workspace.folders = [
      ...include,
      ...roots.filter((uri) => uri.startsWith("file:")).map(pathOfUri),
    ];
    return {
      serverInfo: { name: "aneris", version: packageVersion() },
      capabilities: {
        textDocumentSync: lsp.TextDocumentSyncKind.Incremental,
        definitionProvider: true,
        referencesProvider: true,
        renameProvider: true,
        hoverProvider: true,
        documentSymbolProvider: true,
        completionProvider: { triggerCharacters: ["."] },
      },
    };
  });
  connection.onDefinition((params) => {
    const span = queries.definition(...placeOf(params));
    return span && locationOf(span);
  });
  connection.onReferences((params) => {
    const all = queries.references(...placeOf(params));
    if (all.length === 0) return queries.sites(...placeOf(params)).map(locationOf);
    return all
      .filter(({ isDefinition }) => params.context.includeDeclaration || !isDefinition)
      .map(({ span }) => locationOf(span));
  });
  connection.onRenameRequest((params) => {
    const edits = queries.rename(...placeOf(params), params.newName);
    if (typeof edits === "string")
      return new lsp.ResponseError(lsp.LSPErrorCodes.RequestFailed, edits);
    const changes: Record<string, lsp.TextEdit[]> = {};
    for (const { span, text } of edits) {
      const { uri, range } = locationOf(span);
      (changes[uri] ??= []).push({ range, newText: text });
    }
    return { changes };
  });
  connection.onHover((params) => {
    const found = queries.hover(...placeOf(params));
    return (
      found && {
        contents: {
          kind: lsp.MarkupKind.PlainText,
          value: found.comment ? `${found.signature}\n\n${found.comment}` : found.signature,
        },
      }
    );
  });
  connection.onCompletion((params) =>
    completionsAt(workspace, ...placeOf(params)).map(({ label, kind, detail, comment }) => ({
      label,
      kind: COMPLETION_KINDS[kind],
      detail,
      documentation: comment,
    })),
  );
  connection.onDocumentSymbol(({ textDocument: { uri } }) =>
    outlineOf(workspace.entry(pathOfUri(uri)).source).map(({ name, span, kind }) => ({
      name,
      kind: SYMBOL_KINDS[kind],
      location: locationOf(span),
    })),
  );
  documents.listen(connection);
  connection.listen();
}

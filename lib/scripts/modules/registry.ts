/** One node's instances of its modules: `require` and `import`, as Node has them. */
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { nodeError } from "../builtins/errors.js";
import { builtinModule } from "../builtins/table.js";
import type { ScriptProcess } from "../script-process.js";
import { spanAt, type Catalog, type CompiledFile } from "./catalog.js";
import { NAMESPACE, type ModuleRequest } from "./linkage.js";
import { PROBE_MODULE } from "./resolution.js";

/** Making an instance takes about as long as this many function calls. */
const INSTANCE_TICKS = 100;

type Namespace = Record<string, unknown>;
type Setter = (get: (name: string) => unknown) => void;

/** The steps of an evaluation, which yields only where a module has a top-level `await`. */
type Evaluation<Result> = Generator<Promise<unknown>, Result>;

interface CommonModule {
  readonly id: string;
  readonly filename: string;
  readonly path: string;
  readonly parent: CommonModule | null | undefined;
  readonly children: CommonModule[];
  readonly paths: string[];
  exports: unknown;
  loaded: boolean;
  require?: unknown;
}

class EsModule {
  namespace: Namespace = {};
  setters: Setter[] = [];
  /** What each importer must do when an export may have changed. */
  readonly watchers: (() => void)[] = [];
  /** Set while its body waits at a top-level `await`. */
  pending: Promise<unknown> | undefined = undefined;
  failure: { readonly error: unknown } | undefined = undefined;
  isEvaluated = false;
  private isNotifying = false;

  notify(): void {
    if (this.isNotifying) return;
    this.isNotifying = true;
    for (const watcher of this.watchers) watcher();
    this.isNotifying = false;
  }
}

/** In a cycle, an export may be read before its declaration has run. */
function readExport(namespace: Namespace, name: string): unknown {
  try {
    return name === NAMESPACE ? namespace : namespace[name];
  } catch {
    return undefined;
  }
}

function forward(to: Namespace, from: Namespace, names: readonly string[]): Namespace {
  for (const name of names) {
    if (name !== "default" && !Object.hasOwn(to, name))
      Object.defineProperty(to, name, { get: () => from[name], enumerable: true });
  }
  return to;
}

export class Registry {
  private readonly cache: Record<string, CommonModule> = Object.create(null);
  private readonly builtins = new Map<string, unknown>();
  private readonly esModules = new Map<string, EsModule>();
  private main: CommonModule | undefined = undefined;

  constructor(
    private readonly process: ScriptProcess,
    private readonly catalog: Catalog,
    private readonly entry: string,
  ) {}

  /** Gives a promise if the script is an ES module. */
  runMain(): Promise<unknown> | undefined {
    if (this.catalog.file(this.entry).requests) return this.import(() => this.entry);
    this.require(this.entry, null);
    return undefined;
  }

  builtin(id: string): unknown {
    if (!this.builtins.has(id)) this.builtins.set(id, builtinModule(id, this.process));
    return this.builtins.get(id);
  }

  requireFrom(path: string, parent?: CommonModule): (specifier: string) => unknown {
    const resolve = (specifier: string): string =>
      this.catalog.resolve(specifier, path, "commonjs");
    const require = (specifier: string): unknown => this.require(resolve(specifier), parent);
    require.resolve = resolve;
    require.cache = this.cache;
    require.main = this.main;
    require.extensions = {};
    return require;
  }

  private isEsModule(id: string): boolean {
    const isScript = !/^node:|\.(json|node)$/.test(id) && id !== PROBE_MODULE;
    return isScript && this.catalog.file(id).requests !== undefined;
  }

  private require(id: string, parent: CommonModule | null | undefined): unknown {
    const { cache, catalog, process } = this;
    if (id in cache) return cache[id].exports;
    if (id.startsWith("node:") || id === PROBE_MODULE) return this.builtin(id);
    if (id.endsWith(".node")) throw process.unsupported(`the native addon ${id}`);
    if (this.isEsModule(id)) {
      const step = this.evaluate(id).next();
      if (step.done) return step.value;
      throw nodeError(
        Error,
        "ERR_REQUIRE_ASYNC_MODULE",
        `require() cannot load ${id}, which has a top-level await`,
      );
    }
    const path = dirname(id);
    const module: CommonModule = {
      id,
      filename: id,
      path,
      parent,
      children: [],
      paths: [],
      exports: {},
      loaded: false,
    };
    if (parent === null) this.main = module;
    cache[id] = module;
    process.meter.ticks += INSTANCE_TICKS;
    try {
      if (id.endsWith(".json")) module.exports = JSON.parse(catalog.text(id));
      else {
        const require = (module.require = this.requireFrom(id, module));
        const { exports } = module;
        const hooks = { import: this.importFrom(id) };
        catalog
          .file(id)
          .instantiate.call(exports, exports, require, module, id, path, process.meter, hooks);
      }
      module.loaded = true;
    } finally {
      if (!module.loaded) delete cache[id];
    }
    return module.exports;
  }

  private importFrom(path: string): (specifier: unknown) => Promise<Namespace> {
    return (specifier) =>
      this.import(() => this.catalog.resolve(String(specifier), path, "module"));
  }

  private async import(resolve: () => string): Promise<Namespace> {
    // Node evaluates a module in a promise's callback, which decides what `nextTick` comes before.
    await undefined;
    const evaluation = this.evaluate(resolve());
    let step = evaluation.next();
    while (!step.done) {
      step = await step.value.then(
        () => evaluation.next(),
        (error) => evaluation.throw(error),
      );
    }
    return step.value;
  }

  private *evaluate(id: string): Evaluation<Namespace> {
    if (!this.isEsModule(id)) {
      const exports = this.require(id, undefined);
      const namespace = { __proto__: null, default: exports };
      return forward(namespace, exports as Namespace, Object.getOwnPropertyNames(Object(exports)));
    }
    let module = this.esModules.get(id);
    if (module) {
      if (module.pending) yield module.pending;
      if (module.failure) throw module.failure.error;
      return module.namespace;
    }
    this.esModules.set(id, (module = new EsModule()));
    try {
      yield* this.evaluateNew(id, this.catalog.file(id), module);
    } catch (error) {
      module.failure = { error };
      throw error;
    } finally {
      module.pending = undefined;
    }
    return module.namespace;
  }

  private *evaluateNew(id: string, file: CompiledFile, module: EsModule): Evaluation<void> {
    const { process, catalog } = this;
    process.meter.ticks += INSTANCE_TICKS;
    const body = file.instantiate.call(undefined, process.meter, this.hooksOf(id, module)) as
      Generator | AsyncGenerator;
    void body.next();
    for (const [index, request] of (file.requests ?? []).entries()) {
      const at = spanAt(file.source, request.start);
      const from = process.blaming(at, () => catalog.resolve(request.specifier, id, "module"));
      const namespace = yield* this.evaluate(from);
      const exporter = this.esModules.get(from);
      if (exporter?.isEvaluated) process.blaming(at, () => checkExports(request, namespace));
      const update = (): void => {
        module.setters[index]((name) => readExport(namespace, name));
        if (request.isStar) forward(module.namespace, namespace, Object.keys(namespace));
        if (module.isEvaluated) module.notify();
      };
      update();
      exporter?.watchers.push(update);
    }
    const end = body.next();
    if (end instanceof Promise) yield (module.pending = end);
    module.isEvaluated = true;
    module.notify();
  }

  /** What code from `instrument` calls. */
  private hooksOf(id: string, module: EsModule): object {
    const resolve = (specifier: string): string => {
      const found = this.catalog.resolve(specifier, id, "module");
      return found.startsWith("node:") ? found : pathToFileURL(found).href;
    };
    let meta: object | undefined;
    return {
      import: this.importFrom(id),
      get meta(): object {
        return (meta ??= {
          url: pathToFileURL(id).href,
          filename: id,
          dirname: dirname(id),
          resolve,
        });
      },
      link(setters: Setter[], namespace: Namespace): void {
        [module.setters, module.namespace] = [setters, namespace];
      },
      changed(value: unknown): unknown {
        module.notify();
        return value;
      },
    };
  }
}

function checkExports({ specifier, bindings }: ModuleRequest, namespace: Namespace): void {
  for (const [name] of bindings) {
    if (name !== NAMESPACE && !(name in namespace))
      throw new SyntaxError(
        `The requested module '${specifier}' does not provide an export named '${name}'`,
      );
  }
}

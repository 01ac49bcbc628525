import { build } from "esbuild";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { root } from "./command.js";

/**
 * Imports a copy of `entry` in which the module `target` has gone through `change`. The modules that
 * match `copied` are copied with it, and must include all on the way to the target; the rest are shared.
 */
export async function importAltered(entry, copied, target, change) {
  const targetPath = resolve(root, target);
  const altered = change(readFileSync(targetPath, "utf8"));
  const setup = (bundler) => {
    bundler.onResolve({ filter: /^\./ }, ({ resolveDir, path }) => {
      const file = resolve(resolveDir, path);
      return copied.test(file) ? undefined : { path: pathToFileURL(file).href, external: true };
    });
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) =>
      path === targetPath ? { contents: altered } : undefined,
    );
  };
  const { outputFiles } = await build({
    entryPoints: [resolve(root, entry)],
    plugins: [{ name: "alter", setup }],
    bundle: true,
    format: "esm",
    platform: "node",
    write: false,
  });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

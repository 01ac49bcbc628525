/** The last step of the build: runs the command once, and saves the bytecode that it needed. */
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { packagePath } from "../../files/package-root.js";
import { cachePath, runBundle } from "./bundle.js";

/** Reaches most of the parser and compiler, through the library that it loads. */
const SAMPLE = `
  let r = ref { a = Go (1, 2) } in
  fork { r <- { !r with a = Stop } };
  assert (Printf.sprintf "%d" (List.length [show !r]) = "1")`;

const dist = packagePath("dist");
process.argv.splice(2, Infinity, "run", "-e", SAMPLE);
const script = runBundle(dist, createRequire(cachePath(dist)));
process.on("exit", () => writeFileSync(cachePath(dist), script.createCachedData()));

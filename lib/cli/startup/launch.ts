#!/usr/bin/env node
/** Built as CommonJS, which Node starts sooner than a module. */
import { existsSync, readFileSync } from "node:fs";
import { cachePath, runBundle } from "./bundle.js";

const cache = cachePath(__dirname);
runBundle(__dirname, require, existsSync(cache) ? readFileSync(cache) : undefined);

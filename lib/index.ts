export { AnerisError, type ErrorKind } from "../interpreter/diagnostics/diagnostic.js";
export * from "./api/linearize.js";
export * from "./api/proxy.js";
export * from "./api/step.js";

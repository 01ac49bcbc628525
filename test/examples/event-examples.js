import { readFileSync } from "node:fs";
import { join } from "node:path";
import { checkProgram, testProgram } from "../../dist/lib/index.js";
import { root, scratch } from "../support/command.js";

export const example = (name) => join(root, "examples", name);

export const simulate = (file, options) =>
  testProgram(file, { seed: 1, jobs: 1, trace: false, ...options });

/** Without resending, which adds no behaviour where the network may duplicate anyway. */
export const search = (file, params, options) =>
  checkProgram(file, { params: { resend: false, ...params }, trace: false, ...options });

/** A copy of an example and its modules, in which `right` has become `wrong`. */
export function withBug(t, names, right, wrong) {
  const texts = names.map((name) => readFileSync(example(name), "utf8"));
  if (!texts.some((text) => text.includes(right))) throw new Error(`no ${right} in ${names}`);
  const files = names.map((name, index) => [name, texts[index].replace(right, wrong)]);
  return join(scratch(t, Object.fromEntries(files)), names[0]);
}

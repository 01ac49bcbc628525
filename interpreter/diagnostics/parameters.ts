import { bytesFromText } from "../values/bytes.js";

/**
 * A parameter that nothing reads is most likely misspelt. Every command says so in these words.
 * The names in `read` are bytes, as a program has them.
 */
export function unreadParameterWarnings(
  given: Iterable<string>,
  read: ReadonlySet<string>,
): string[] {
  return [...given]
    .filter((name) => !read.has(bytesFromText(name)))
    .map((name) => `the program never read the parameter ${name}`);
}

/** A parameter that nothing reads is most likely misspelt. Every command says so in these words. */
export function unreadParameterWarnings(
  given: Iterable<string>,
  wasRead: (name: string) => boolean,
): string[] {
  return [...given]
    .filter((name) => !wasRead(name))
    .map((name) => `the program never read the parameter ${name}`);
}

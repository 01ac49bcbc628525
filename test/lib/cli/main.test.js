import t from "tap";
import { scratch, startAneris } from "../../support/command.js";

t.test("a reader that goes away does not change the verdict", async (t) => {
  const cwd = scratch(t, { "fails.anr": "assert false", "syntax.anr": "1 +" });
  for (const [words, status] of [
    [["test", "fails.anr"], 1],
    [["check", "fails.anr", "--json"], 1],
    [["run", "fails.anr"], 1],
    [["step", "fails.anr", "--json"], 1],
    [["check", "fails.anr", "--trace", "trace.json"], 1],
    [["replay", "trace.json", "--json"], 1],
    [["view", "trace.json", "--format", "text"], 0],
    [["run", "fails.anr", "--json"], 1],
    [["run", "syntax.anr"], 2],
    [["run", "--nett"], 2],
    [["run", "-e", "let rec f () = print 1; f () in f ()"], 0],
  ]) {
    const { child, done } = startAneris(t, words, { cwd });
    child.stdout.destroy();
    child.stderr.destroy();
    t.equal((await done).status, status, words.join(" "));
  }
});

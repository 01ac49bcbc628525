import { existsSync } from "node:fs";
import t from "tap";
import { bin, launch, scratch, startAneris } from "../../support/command.js";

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
    [["step", "-e", "let rec f () = print 1; f () in f ()"], 0],
  ]) {
    const { child, done } = startAneris(t, words, { cwd });
    child.stdout.destroy();
    child.stderr.destroy();
    t.equal((await done).status, status, words.join(" "));
  }
});

const skip = !existsSync("/dev/full") && "there is no /dev/full";

t.test("output that cannot be written is an error of the environment", { skip }, async (t) => {
  for (const line of ["run -e 1", "run -e print[1]", "step -e 1+1", "check -e 1 --json"]) {
    const script = `"$0" "$1" ${line} > /dev/full`;
    const { status, stderr } = await launch("sh", ["-fc", script, process.execPath, bin]).done;
    const expected = "error[environment]: cannot write the output: the disk is full\n";
    t.strictSame([status, stderr], [2, expected], line);
  }
});

import fc from "fast-check";
import t from "tap";
import { step } from "../../../dist/lib/api/step.js";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { networkedPrograms, threadedPrograms } from "../../support/generate-concurrent.js";
import { naiveSearch } from "../../support/naive-search.js";

const search = (text, options) => naiveSearch(loadText(text), options);

t.test("threads interleave at every step", async (t) => {
  const race = search(`
    let r = ref 0 in let l = newlock () in acquire l;
    fork { r <- !r + 1; release l }; r <- !r + 1; acquire l; print !r`);
  t.has(race, { stuck: false, deadlocked: false, complete: true });
  t.same(race.outcomes, ["1\n", "2\n"]);
  t.same(search("print (rand 3)").outcomes, ["0\n", "1\n", "2\n"]);
  t.has(search("let r = ref 0 in fork { r <- 1 }; assert (!r = 0)"), { stuck: true });
  t.has(search("let l = newlock () in fork { acquire l }; acquire l; release l"), {
    deadlocked: true,
  });
});

t.test("the network loses, duplicates and reorders", async (t) => {
  const text = `
    let bound ip = let s = socket () in socketbind s (ip, 1); s
    let next s = match receivefrom s with Some (body, _) => body | None => "-" end ;;
    start "a" { let s = bound "a" in sendto s "x" ("b", 1); sendto s "y" ("b", 1) };
    start "b" { let s = bound "b" in settimeout s 1 0; let first = next s in print (first ++ next s) }`;
  const heard = (duplicates) =>
    search(text, { duplicates }).outcomes.join("").replaceAll("\n", " ");
  t.equal(heard(true), "-- -x -y x- xx xy y- yx yy ");
  t.equal(heard(false), "-- -x -y x- xy y- yx ");
});

t.test("garbage and retransmission make no new states", async (t) => {
  t.has(search("let rec loop r = loop (ref !r) in loop (ref 0)"), { states: 6, complete: true });
  const resend = `
    let s = socket () in socketbind s ("127.0.0.1", 1);
    let rec loop () = sendto s "x" ("127.0.0.1", 1); loop () in loop ()`;
  t.has(search(resend), { complete: true });
  t.has(search("let rec count n = count (n + 1) in count 0", { maxStates: 50 }), {
    complete: false,
  });
});

t.test("keys tell aliased references from equal ones", async (t) => {
  const text = "let a = ref 0 in let b = (if rand 2 = 0 then a else ref 0) in a <- 1; print !b";
  t.same(search(text).outcomes, ["0\n", "1\n"]);
});

t.test("every path of the stepper is one that the search finds", async (t) => {
  let ended = 0;
  const agrees = async ({ source }, seed) => {
    const found = search(source, { maxStates: 3000 });
    fc.pre(found.complete);
    let output = "";
    const onStep = ({ rule, effects }) => {
      if (rule === "PRINT-STEP") output += JSON.parse(effects[0].slice("stdout: ".length));
    };
    try {
      const end = await step({ text: source }, { seed, lossy: true, maxSteps: 400, onStep });
      if (end.waitingThreads > 0) return true;
    } catch (error) {
      return { stuck: found.stuck, deadlock: found.deadlocked, timeout: true }[error.kind] ?? false;
    }
    ended++;
    return found.outcomes.includes(output);
  };
  const sources = fc.oneof(threadedPrograms(), networkedPrograms());
  await fc.assert(fc.asyncProperty(sources, fc.nat(), agrees), { seed: 1, numRuns: 40 });
  t.ok(ended >= 15, `${ended} runs ended`);
});

import t from "tap";
import { ViolationLog } from "../../dist/lib/cli/violation-log.js";
import { AnerisError } from "../../dist/lib/index.js";
import { freshNetwork } from "../support/udp.js";
import { PRELUDE } from "./programs.js";
import { edge, failed, fine, MIB, program, refused, repeat, tryAll, unknown } from "./trial.js";

function withSchema(text) {
  const { files, args } = program('protocol (self (), 1) (schema "s.json")');
  return { args, files: { ...files, "s.json": text } };
}

const spinning = (calls) =>
  program(`let rec spin n = n = 0 || spin (n - 1);; invariant "i" (fun _ -> spin ${calls})`);

/** Node `a` has had to receive exactly one message; `b` sends when that was `back` changes ago. */
function rewinding(back) {
  const text = `${PRELUDE}
    protocol ("a", 1) (fun _ -> List.length (received ("a", 2)) = 1);
    start "a" {
      let s = bound 1 and own = bound 2 in
      for n = 0 to ${back} do sendto own (i2s n) ("a", 2); receivefrom own done;
      print "ready"; receivefrom s; print "delivered"
    };
    start "b" { sendto (bound 1) "late" ("a", 1) }`;
  const script = `
    const options = { network: "${freshNetwork()}" };
    const end = (word) => { console.log(word); stop.abort(); };
    const stop = new AbortController();
    await aneris.runProgram("p.anr", { ...options, ip: "a", signal: stop.signal,
      onEvent: (event) => event.type === "violation" && end(event.outcome),
      onPrint: (line) => line === "ready" ? aneris.runProgram("p.anr", { ...options, ip: "b" }) : end(line),
    }).catch((error) => error.kind === "aborted" || Promise.reject(error));`;
  return { files: { "p.anr": text }, script };
}

const small = (text, words) => ({ ...program(text, words), heapMiB: 32 });
const LONG = "(List.init 150000 (fun n -> n))";

tryAll(t, [
  ["a token too large for the heap", small(`mint ${LONG}`), refused(/too small to hold a token/)],
  ["the same in a search", small(`mint ${LONG}`, "check"), unknown(/out of memory/)],
  [
    "a result too large for the heap",
    small(`operation (spec "s" 0 (fun n _ -> [((), n)])) Go (fun _ -> ${LONG})`),
    refused(/too small to check a spec/),
  ],
  [
    "more orders than the heap holds",
    small(`let log = spec "log" [] (fun items n -> [((), n :: items)]);;
      for n = 1 to 30 do fork { operation log n (fun _ -> sleep 10) } done`),
    fine(/unknown/),
  ],
  ["calls of a contract, inside", spinning(19_999_000), fine()],
  ["calls of a contract, past", spinning(20_001_000), failed(/within 20000000 calls/)],
  ...edge("earlier states of histories", 64, rewinding, fine(/^delivered/), fine(/^dropped/)),
  ...edge(
    "a schema file",
    4 * MIB,
    (bytes) => withSchema("{}".padEnd(bytes)),
    fine(),
    refused(/limit of 4 MiB/),
  ),
  [
    "a schema too large for the heap",
    () =>
      withSchema(`{"properties":{${repeat(50_000, (n) => `"p${n}":{"type":"integer"}`, ",")}}}`),
    refused(/heap is too small/),
  ],
]);

t.test("after three reports from one place, one comes every five seconds", async (t) => {
  let nowMs = 0;
  t.capture(performance, "now", () => nowMs);
  const written = t.capture(process.stderr, "write", () => true);
  const log = new ViolationLog();
  const error = new AnerisError({ kind: "protocol", message: "broken" });
  const reportsAt = (atMs) => {
    nowMs = atMs;
    log.add({ error, outcome: "warned" });
    return written().length;
  };
  t.same([0, 0, 0, 0, 4999, 5000, 9999, 10_000].map(reportsAt), [1, 1, 1, 0, 0, 1, 0, 1]);
});

/** What contracts and specs remember, and what their failures show. */
import t from "tap";
import { freshNetwork } from "../../support/udp.js";
import { roomy, traced } from "../programs.js";
import { edge, failed, fine, times, tryAll } from "../trial.js";

/** Sends so many tokens to a node that this process does not run, and then burns the first. */
const departing = (count) =>
  roomy(
    `carries ("b", 1) (fun m -> [m.body]);
    start "b" { () };
    start "a" {
      let s = bound 1 in
      for n = 1 to ${count} do mint (i2s n); sendto s (i2s n) ("b", 1) done; burn "1" }`,
    `run --ip a --network ${freshNetwork()}`,
  );

/** A wrong result, which six pending operations make costly to judge, and then right ones. */
const PUT_OFF = `let sp = spec "s" [] (fun l n -> [((), if n = 0 then l else n :: l)]);;
  for n = 1 to 6 do fork { operation sp n (fun _ -> sleep 1000000) } done;
  sleep 100; operation sp 0 (fun _ -> "wrong");
  for n = 1 to 6000 do print n; operation sp 0 (fun _ -> ()) done; exit 0`;

/** So many operations, of which the last is wrong. */
const ticking = (count) => `let sp = spec "s" 0 (fun n _ -> [(n, n + 1)]);;
  for n = 0 to ${count - 2} do operation sp Tick (fun _ -> n) done; operation sp Tick (fun _ -> 0)`;

/** A timeline is not part of the library's interface, so this listens to the engine. */
const timelineOf = (count) => ({
  heapMiB: 256,
  script: `import { run } from "${import.meta.resolve("../../logic/contracts/harness.js")}";
    const [{ timeline }] = run(${JSON.stringify(ticking(count))}).eventsOf("violation");
    console.log(timeline.operations.length, timeline.operations[0].text);`,
});

/** Overlapping operations that commute, so that a search for a legal order tries every subset. */
const commuting = (count) => `let sp = spec "s" 0 (fun n _ -> [((), n + 1)]);;
  for n = 1 to ${count} do fork { operation sp n (fun _ -> sleep 100) } done;
  sleep 1000; operation sp 0 (fun _ -> "wrong")`;

const orderOf = (text) => ({
  ...traced(
    text,
    "({ failure: { unplaced } }) => `${unplaced.operation} ${unplaced.order?.length}`",
  ),
  heapMiB: 256,
});

/** The first of so many operations is the last to return, and is wrong. */
const blaming = (count) =>
  traced(
    `let idle name = spec name 0 (fun n _ -> [((), n)]) let outer = idle "o" let inner = idle "i";;
    operation outer Go (fun _ -> for _ = 2 to ${count} do operation inner Go (fun _ -> ()) done; 1)`,
    "({ failure }) => `${failure.kind} ${failure.unplaced?.operation}`",
  );

tryAll(t, [
  ...edge(
    "departed tokens",
    1000,
    departing,
    failed(/it left this process in the message/),
    failed(/or another process has it/),
  ),
  [
    "calls and returns that are put off",
    roomy(PUT_OFF),
    failed(/^5000\n(?!5001)[^]*not linearizable/m),
  ],
  ...edge(
    "operations on a timeline",
    100,
    timelineOf,
    fine(/^100 Tick → 0/),
    fine(/^100 Tick → 1/),
  ),
  ["operations in a message", roomy(ticking(20)), failed(times(8, /\d+\.\.\d+ +Tick/))],
  ...edge(
    "operations of a legal order",
    100,
    (count) => orderOf(ticking(count)),
    fine(/^99 99\n/),
    fine(/^100 undefined\n/),
  ),
  ["a short search for a legal order", orderOf(commuting(8)), fine(/^8 8\n/)],
  ["a long search for a legal order", orderOf(commuting(13)), fine(/^13 undefined\n/)],
  ["blame, 150,000 operations later", blaming(150_000), fine(/^refinement 0\n/)],
]);

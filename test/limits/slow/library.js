/** The limits of the bundled modules. The quick tests of each are in `test/lib/std`. */
import t from "tap";
import { AS_EXPECTED, expecting, PRELUDE, roomy } from "../programs.js";
import { edge, failed, fine, program, tryAll, unknown } from "../trial.js";

const simulated = (text) => program(PRELUDE + text, "test --runs 1 --no-faults --seed 1");

/** The kind's name, a space and two quotation marks are four of the bytes. */
const posting = (category) => (bytes) =>
  simulated(`open Event;; let k = kind ${category} "k" String;; start "b" {
    let endpoint = connect (system { defaults with kinds = [k] } (nothing @> [("a", 1)])) (self (), 2) in
    post endpoint [send k ("a", 1) (text ${bytes - 4})]; exit 0 }`);

/** Counts the sends that return, of 1,000 to a peer that does `peer`. */
const unread = (peer, count) =>
  expecting(`start "a" { ${peer} }; start "b" {
    let channel = Channel.create (self (), 1) and count = ref 0 in
    fork { for _ = 1 to 1000 do Channel.send channel "x" ("a", 1); count <- !count + 1 done };
    sleep 60000; expect ${count} !count; exit 0 }`);

const CHANNEL_PEERS = `start "a" {
    let channel = Channel.create (self (), 1) in while true do Channel.receive channel done };
  let is_confirmed port =
    let channel = Channel.create (self (), port) in
    Channel.send channel "x" ("a", 1); Channel.close channel in
  start "b" {
    let s = bound 65535 in
    for port = 1 to 65534 do expect true (is_confirmed port) done; sendto s "" ("c", 9) };
  start "c" {
    receivefrom (bound 9);
    expect true (is_confirmed 1 && is_confirmed 2); expect false (is_confirmed 3); exit 0 }`;

/** Prints the depth of a map of these keys, once each has been found in it. */
const depthOf = (keys) =>
  roomy(`let rec depth = function
      | Treap (left, _, right) => 1 + Stdlib.max (depth left) (depth right) | _ => 0
    let keys = ${keys}
    let map = Map.of_list (List.map (fun key -> (key, key)) keys);;
    assert (List.for_all (fun key -> Map.find key map = key) keys); print (depth map)`);

/** An instance queues so many events for itself, and halts at the last. */
const queueing = (control, count, maxSteps) =>
  expecting(
    `open Machine;; let main m _ =
      on m "e" (fun m e -> if e.value = ${count} then halt m e);
      for n = 1 to ${count} do emit_to m (id m) "e" n done;;
    run_with { defaults with control = "${control}" } main ()`,
    `test --runs 1 --seed 1 --no-faults --max-steps ${maxSteps}`,
  );

tryAll(t, [
  ["a channel's window", unread("bound 1; ()", 64), AS_EXPECTED],
  ["a channel's inbox", unread("Channel.create (self (), 1); ()", 256 + 64), AS_EXPECTED],
  ["a channel's peers", { ...expecting(CHANNEL_PEERS), heapMiB: 1024 }, AS_EXPECTED],
  ["a map of integers is shallow", depthOf("List.init 200000 (fun n -> n)"), fine(/^[2-5]\d\n/)],
  ["a map of strings is shallow", depthOf("List.init 200000 i2s"), fine(/^[2-5]\d\n/)],
  ["a map of references is a chain", depthOf("List.init 5000 ref"), fine(/^5000\n/)],
  [
    "endless spawning under check",
    {
      ...roomy(
        `open Machine;; let rec relay m e = spawn m relay (); halt m e;; run relay ()`,
        "check --max-memory 16",
      ),
      outsideMiB: 16,
    },
    unknown(/unknown:/),
  ],
  ["a long queue of direct", queueing("direct", 4000, 20_000_000), AS_EXPECTED],
  ...["paper", "mended"].flatMap((control) => [
    [`a short queue of ${control}`, queueing(control, 40, 200_000), AS_EXPECTED],
    [
      `a long queue of ${control} costs more`,
      queueing(control, 4000, 20_000_000),
      fine(/"cutOff":1/),
    ],
    [`a long queue of ${control} is worked off`, queueing(control, 4000, 1e9), AS_EXPECTED],
  ]),
  ...edge(
    "nesting for Json.decode",
    1000,
    (levels) => program(`Json.decode "${"[".repeat(levels)}${"]".repeat(levels)}" <> None`),
    fine(/true/),
    fine(/false/),
  ),
  ...edge(
    "nesting for Json.encode",
    1000,
    (levels) =>
      program(
        `let rec nest n = if n = 0 then 1 else [nest (n - 1)];; len (Json.encode (nest ${levels}))`,
      ),
    fine(/2001/),
    failed(/deeper than 1000/),
  ),
  ...edge(
    "a channel's message",
    65_000,
    (bytes) =>
      simulated(`Channel.send (Channel.create (self (), 1)) (text ${bytes}) ("a", 1); exit 0`),
    fine(/ok:/),
    failed(/limit is 65000/),
  ),
  ...edge(
    "the ip of a location",
    64,
    (bytes) =>
      program(`open Event ${PRELUDE} send (kind Input "k" Loc) ("a", 1) (text ${bytes}, 1); ()`),
    fine(),
    failed(/shape|Loc/),
  ),
  ...edge("an input event", 8192, posting("Input"), fine(/ok:/), failed(/limit is 8192/)),
  ...edge("another event", 65_000, posting("Internal"), fine(/ok:/), failed(/limit is 65000/)),
]);

/** The budgets of `aneris test`, and what its network holds. */
import t from "tap";
import { AS_EXPECTED, expecting, roomy } from "../programs.js";
import { failed, tryAll } from "../trial.js";

const SPIN = "let rec spin n = n = 0 || spin (n - 1);;";

/** A rare run, none of the first 16, takes so many steps and then fails. Others do `usual`. */
const rare = (steps, usual) =>
  roomy(
    `${SPIN} if rand 100 = 57 then (spin ${steps}; assert false) else ${usual}`,
    "test --runs 20000 --seed 1 --jobs 1 --json",
  );

/** Whether the run that failed is one of every 32nd, which are allowed more. */
const failsInRun = (isFavoured) =>
  failed({ test: (output) => (/"runs":(\d+)/.exec(output)[1] % 32 === 1) === isFavoured });

/** Every other one of 60 draws matters to the failure, and each try takes so many steps. */
const shrinking = (steps) =>
  roomy(
    `${SPIN} spin ${steps};
    assert (List.mem 0 (List.init 30 (fun _ -> rand 1000; rand 1000)))`,
    "test --runs 20 --seed 1 --jobs 1 --json",
  );

/** None of its draws matters. */
const EXHAUSTING = roomy(
  "let rec grow l = grow (1 :: l);; List.init 20 (fun _ -> rand 1000); grow []",
  "test --runs 1 --seed 1 --json",
);

const inFlight = (count, bytes, arrivals) =>
  expecting(
    `let s = bound 1 and body = text ${bytes} and count = ref 0 in
    fork { while true do receivefrom s; count <- !count + 1 done };
    for _ = 1 to ${count} do sendto s body (self (), 1) done;
    sleep 400000000; expect ${arrivals} !count; exit 0`,
    "test --runs 1 --seed 1 --delay 50h..100h --max-steps 100000000000",
  );

const SOME_CUT = "(if rand 4 = 2 then spin (0 - 1) else true)";

tryAll(t, [
  ["later runs, inside 8 million", rare(7_700_000, "true"), failsInRun(false)],
  ["later runs, past 8 million", rare(8_300_000, "true"), failsInRun(true)],
  ["later runs, inside 8 times 1.5 million", rare(11_700_000, "spin 100000"), failsInRun(false)],
  ["later runs, past 8 times 1.5 million", rare(12_300_000, "spin 100000"), failsInRun(true)],
  ["later runs after a cut, inside 1 million", rare(900_000, SOME_CUT), failsInRun(false)],
  ["later runs after a cut, past 1 million", rare(1_300_000, SOME_CUT), failsInRun(true)],
  ["shrinking, inside", shrinking(1), failed(/"shrunk":{[^}]*"draws":30}/)],
  ["shrinking, past", shrinking(15_000_000), failed(/"draws":60},"shrunk":{[^}]*"draws":[45]\d}/)],
  [
    "shrinking, after memory ran out",
    EXHAUSTING,
    failed(/out of memory.*"draws":(\d\d)},"shrunk":{[^}]*"draws":\1}/),
  ],
  ["datagrams in flight", { ...inFlight(1_000_100, 1, 1_000_000), heapMiB: 1024 }, AS_EXPECTED],
  ["bytes in flight", inFlight(8200, 32_768, 8192), AS_EXPECTED],
]);

/** The limits of event classes, and of the Paxos example that is built on them. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { root } from "../../support/command.js";
import { AS_EXPECTED, expecting, roomy } from "../programs.js";
import { edge, fine, times, tryAll } from "../trial.js";

const KIND = 'open Event;; let k = kind Internal "k" Int;;';

/** The node `b` posts so many messages to `a`, and one each to so many silent peers. */
const posting = (messages, others, then) => `start "b" {
  let endpoint = connect (system { defaults with kinds = [k] } (nothing @> [("a", 1)])) (self (), 2) in
  for n = 1 to ${messages} do post endpoint [send k ("a", 1) n] done;
  sleep 10;
  for n = 1 to ${others} do post endpoint [send k ("silent", n) 0] done;
  ${then} }`;

/** `a` expects `resent` of the messages to come twice. It may acknowledge those that do. */
function resending({ messages, others = 0, acknowledges = false, resent }) {
  return expecting(`${KIND} start "a" {
      let s = bound 1 and once = ref Set.empty and twice = ref Set.empty in
      fork { sleep 60000; expect ${resent} (Set.cardinal !twice); exit 0 };
      while true do
        let Some (body, sender) = receivefrom s in
        if Set.mem body !once then begin
          twice <- Set.add body !twice;
          if ${acknowledges} then sendto s ("!" ++ substring body 1 (len body)) sender
        end;
        once <- Set.add body !once
      done };
    ${posting(messages, others, "await endpoint (base k)")}`);
}

const countingDown = (count) =>
  expecting(`${KIND} let here = ("a", 1)
    let on_k _ n () = if n = 0 then exit 0 else ((), [send k here (n - 1)]);;
    install (system { defaults with kinds = [k]; resend = false; initial = [send k here ${count}] }
      (mealy (initially ()) [(on_k, base k)] @> [here]))`);

const example = (name) => readFileSync(join(root, "examples", name), "utf8");

/**
 * Paxos's definitions, with another main expression. `driven class` is a function that gives the
 * class a message, and returns what it sends of one kind.
 */
function paxos(main) {
  const setup = expecting(`${example("paxos.anr").split("\n;;\n")[0]}
    let driven class =
      let here = List.hd servers in
      let process = ref (Event_process.launch here [] class) in
      fun message wanted ->
        let (next, sent) = Event_process.step here message !process in
        process <- next;
        List.filter_map (fun (_, (name, body)) -> if name = wanted then Some body else None) sent
    let write client number key = (("c", client), number, (key, Some "v"))
    let total count f = List.length (List.concat_map f (List.init count (fun n -> n + 1)));;
    ${main}`);
  return { ...setup, files: { ...setup.files, "paxos_store.anr": example("paxos_store.anr") } };
}

const requesting = (keyBytes, valueBytes, isAnswered) =>
  paxos(`install paxos; start "c" {
    let s = bound 1 and op = (text ${keyBytes}, [text ${valueBytes}]) in
    let body = "request [\\"c:1\\",1,[\\"" ++ fst op ++ "\\"," ++ Json.encode (snd op) ++ "]]" in
    List.iter (sendto s body) servers;
    settimeout s 10 0; expect ${isAnswered} (receivefrom s <> None); exit 0 }`);

tryAll(t, [
  ["resends in a beat", resending({ messages: 100, resent: 64 }), AS_EXPECTED],
  [
    "resends that waited",
    resending({ messages: 100, acknowledges: true, resent: 100 }),
    AS_EXPECTED,
  ],
  [
    "twice the backlog",
    resending({ messages: 2048, acknowledges: true, resent: 2048 }),
    AS_EXPECTED,
  ],
  ["past that", resending({ messages: 2049, acknowledges: true, resent: 1025 }), AS_EXPECTED],
  ...edge(
    "the warning of a backlog",
    2048,
    (messages) => roomy(`${KIND} start "a" { bound 1; () }; ${posting(messages, 0, "exit 0")}`),
    fine(times(0, /no longer resends/)),
    fine(times(1, /no longer resends/)),
  ),
  ["peers: 1024", resending({ messages: 1, others: 1023, resent: 1 }), AS_EXPECTED],
  ["peers: 1025", resending({ messages: 1, others: 1024, resent: 0 }), AS_EXPECTED],
  ...edge(
    "messages to oneself",
    1000,
    countingDown,
    fine(/"completed":1,.*"delivered":0,/),
    fine(/"completed":1,.*"delivered":1,/),
  ),

  ["Paxos: the longest key and value", requesting(32, 128, true), AS_EXPECTED],
  ["Paxos: a longer key", requesting(33, 128, false), AS_EXPECTED],
  ["Paxos: a longer value", requesting(32, 129, false), AS_EXPECTED],
  [
    "Paxos: keys and clients",
    paxos(`let tell = driven replica in
      let decide n client = tell ("decision", (n, write client n (i2s n))) "response" in
      for n = 1 to 16383 do expect [(n, Stored)] (decide n 1) done;
      expect [(16384, Full)] (decide 16384 1); expect [(16385, Full)] (decide 16385 2)`),
    AS_EXPECTED,
  ],
  [
    "Paxos: slots of an acceptor",
    paxos(`let tell = driven acceptor in
      expect 32 (total 99 (fun n -> tell ("p2a", ((1, 1), n, write 1 n "k")) "p2b"))`),
    AS_EXPECTED,
  ],
  [
    "Paxos: slots of a replica, and commands that wait",
    paxos(`let tell = driven replica in
      let ask n = tell ("request", write n 1 "k") "propose" in
      let rec decide = function
        | [] => 0
        | first :: rest => 1 + decide (List.append rest (tell ("decision", first) "propose")) in
      let proposed = List.concat_map ask (List.init 400 (fun n -> n + 1)) in
      expect 16 (List.length proposed); expect (16 + 256) (decide proposed);
      expect 1 (List.length (ask 400))`),
    AS_EXPECTED,
  ],
  [
    "Paxos: decisions that wait, and a copy for the rest",
    paxos(`let late = driven replica and ahead = driven replica in
      let decide tell n = tell ("decision", (n, write 1 n "k")) "performed" in
      for n = 1 to 2000 do decide ahead n done;
      for n = 2 to 2000 do decide late n done;
      expect [1025] (decide late 1);
      decide late 2000;
      let plea :: _ = List.concat_map (fun _ -> late Event_runner.tick "behind") [1; 2; 3; 4] in
      let chunks = ahead ("behind", plea) "chunk" in
      expect [2001] (List.concat_map (fun each -> late ("chunk", each) "performed") chunks)`),
    AS_EXPECTED,
  ],
]);

import t from "tap";
import { resultOf } from "../../support/engine.js";
import { table } from "./table.js";

/** The socket `s` at `here`, to which `arrive` has the sockets at `a` and `b` send. */
const SOCKETS = `open Network_util_code open Nodup_code
let (here, a, b) = (("127.0.0.1", 1), ("127.0.0.1", 2), ("127.0.0.1", 3))
let bound address = let s = socket () in socketbind s address; s
let (s, at_a, at_b) = (bound here, bound a, bound b)
let arrive = List.iter (fun (body, from) -> sendto (if from = a then at_a else at_b) body here)
let body_at s = fst (unSOME (receivefrom s))`;

table(
  t,
  "Network_util_code",
  SOCKETS,
  `
  unSOME (Some 1) ==> 1
  unSOME None ==> fails: assertion failed
  let sent = sendto_all s [a; b] "x" in (sent, body_at at_a, body_at at_b) ==> ((), "x", "x")
  sendto_all_set s [b] "x"; body_at at_b ==> "x"
  settimeout s 0 1000; fork { sleep 50; arrive [("x", a)] }; listen s (fun body from -> (body, from = a)) ==> ("x", true)
  arrive [("x", a); ("y", b)]; fst (wait_receivefrom s (fun (_, from) -> from = b)) ==> "y"
  settimeout s 0 1000; wait_receivefrom s (fun _ -> true) ==> fails: assertion failed
  arrive [("x", a); ("x", b)]; wait_receivefresh s [("x", a)] = ("x", b) ==> true
  arrive [("early", b); ("1", a); ("again", a); ("2", b)]; receivefrom_all s [a; b] ==> ["1"; "2"]
  arrive [("no", a); ("1", a); ("2", b)]; wait_receivefrom_all s [a; b] (fun body -> body <> "no") ==> ["1"; "2"]
  List.map tag_of_message ["a_b_c"; "_"; "a"] ==> ["a"; ""; "UNDEFINED"]
  List.map value_of_message ["a_b_c"; "_"; "a"] ==> ["b_c"; ""; "UNDEFINED"]
`,
);

table(
  t,
  "Nodup_code",
  SOCKETS,
  `
  nodup_empty () ==> []
  arrive [("x", a); ("y", a)]; receivefrom_nodup [("x", a)] s = (("y", a), [("y", a); ("x", a)]) ==> true
  arrive [("x", a); ("x", a); ("x", b)]; receivefrom_nodup_n s [] 2 = ([("x", a); ("x", b)], [("x", b); ("x", a)]) ==> true
  receivefrom_nodup_n s [1] 0 ==> ([], [1])
  receivefrom_nodup_n s [] (-1) ==> fails: negative
  arrive [("x", a); ("x", a); ("y", a)]; let next = nodup_init () in List.map (fun _ -> fst (next s)) [1; 2] ==> ["x"; "y"]
  arrive [("1", a); ("2", a); ("3", b)]; receivefrom_nodup_set s (nodup_init ()) [a; b] = [(b, "3"); (a, "2")] ==> true
  receivefrom_nodup_set s (nodup_init ()) [] ==> []
  arrive [("1", b)]; receivefrom_nodup_set s (nodup_init ()) [a] ==> fails: is not in the set
`,
);

table(
  t,
  "Bag_code, Spawn_code and Par_code",
  "open Bag_code open Spawn_code open Par_code",
  `
  let bag = newbag () in List.iter (insert bag) [1; 2; 2]; List.init 4 (fun _ -> remove bag) ==> [Some 2; Some 2; Some 1; None]
  let bag = newbag () in insert bag 1; (!(fst bag), try_acquire (snd bag)) ==> ([1], true)
  let handle = spawn (fun () -> sleep 1; 7) in let before = !handle in (before, join handle, join handle) ==> (None, 7, 7)
  logged (fun () -> par (fun () -> sleep 1; log 1) (fun () -> log 2)) ==> ((1, 2), [2; 1])
`,
);

t.test("a bag loses nothing to a race", async (t) => {
  const program = `open Bag_code let bag = newbag ()
    let fill () = List.iter (insert bag) [1; 2; 3];; Par_code.par fill fill; List.length !(fst bag)`;
  t.equal(resultOf(program, { preempt: true }), "6");
});

t.test("the scheduler decides a coin flip", async (t) => {
  t.equal(resultOf("Coin_flip_code.coin_flip ()"), "true");
  const flips = "List.init 20 (fun n -> fork { List.init n i2s }; Coin_flip_code.coin_flip ())";
  t.match(resultOf(flips, { preempt: true }), "false");
});

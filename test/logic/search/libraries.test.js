/** The bundled modules that resend get verdicts, with no warning about their own clocks and draws. */
import t from "tap";
import { checkProgram } from "../../../dist/lib/index.js";

const check = (text, options) => checkProgram({ text }, options);

const channels = (receiver) => `
  start "a" { let c = Channel.create ("a", 1) in ${receiver} };
  start "b" { Channel.send (Channel.create ("b", 1)) "hello" ("a", 1) }`;

t.test("a channel", async (t) => {
  const once = 'assert (Channel.receive c = Message ("hello", ("b", 1)))';
  t.match(await check(channels(`${once}; Channel.receive c; assert false`)), {
    verdict: "ok",
    warnings: { length: 0 },
  });
  const timed = await check(channels("assert (Channel.receive_within c 1000 <> None)"));
  t.equal(timed.failure?.kind, "stuck", "may time out");
});

t.test("a client that restarts is not taken for the one before", async (t) => {
  const program = (most) => `
    let service = Rpc.service ("a", 1) (fun _ -> true) ;;
    start "a" {
      let count = ref 0 in
      Rpc.serve service (fun _ -> count := !count + 1; assert (!count <= ${most}); "")
    };
    start "b" { Rpc.call (Rpc.connect ("b", 1)) service "" }`;
  const restart = { crashes: 1, recovery: "amnesia" };
  t.equal((await check(program(1))).verdict, "ok");
  t.equal((await check(program(1), restart)).verdict, "failed");
  t.equal((await check(program(2), restart)).verdict, "ok");
});

const events = (transition, more = "") => `
  open Event
  let add = kind Input "add" Int
  let sum = sm (initially 0) [((fun _ n sum -> ${transition}), base add)]
  let main = compose (fun _ sum -> assert (sum = 1); []) [sum] @> [("a", 1)]
  let adder = system { defaults with kinds = [add] } main ;;
  ${more}
  install adder;
  start "b" { let e = connect adder ("b", 1) in post e [send add ("a", 1) 1]; await e (base add) }`;

t.test("an event system", async (t) => {
  for (const networkModel of ["aneris", "no-duplicates"]) {
    t.match(await check(events("n"), { networkModel }), { verdict: "ok", warnings: { length: 0 } });
    const { verdict } = await check(events("sum + n"), { networkModel });
    t.equal(verdict, "failed", `gets a message twice under ${networkModel}`);
  }
  const refused = await check(events("n", 'protocol ("b", 1) (fun _ -> false);'));
  t.equal(refused.failure?.kind, "protocol", "still acknowledges");
  t.match(await check(events("n + now ()")), { verdict: "failed", bounds: { hasClock: true } });
});

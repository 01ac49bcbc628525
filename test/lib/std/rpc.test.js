import t from "tap";
import { checkProgram, runProgram, testProgram } from "../../../dist/lib/index.js";

const system = (client, connect = "Rpc.connect") => ({
  text: `
    let total = Rpc.service ("server", 80) (fun body -> s2i body <> None) ;;
    start "server" {
      let sum = ref 0 in
      Rpc.serve total (fun body -> let Some n = s2i body in sum <- !sum + n; i2s !sum) };
    start "client" { let client = ${connect} ("client", 4000) in ${client} };
    wait_for "client"`,
});
const TWO_CALLS =
  'assert (Rpc.call client total "5" = "5"); assert (Rpc.call client total "5" = "10")';
const OPTIONS = { seed: 1, runs: 100, jobs: 1, liveness: true, strict: true };

t.test("a request is handled once, whatever the network does", async (t) => {
  t.match(await testProgram(system(TWO_CALLS), OPTIONS), { verdict: "ok", completed: 100 });
  t.match(await checkProgram(system(TWO_CALLS, "Rpc.connect_as 1")), { verdict: "ok" });
  await t.resolves(runProgram(system(TWO_CALLS)));
});

t.test("a client that restarts is not given its predecessor's reply", async (t) => {
  const client =
    'let sum = Rpc.call client total "5" in assert (sum = if now () < 2000 then "5" else "10"); sleep 1500';
  const faults = { nodes: [{ node: "client", crash: "1s", restart: "2s" }] };
  t.match(await testProgram(system(client), { ...OPTIONS, faults, runs: 5 }), {
    verdict: "ok",
    completed: 5,
  });
});

t.test("a deadline ends the wait for a dead server", async (t) => {
  const client =
    'sleep 10; assert (Rpc.call_within client 1000 total "1" = None); assert (now () / 100 = 10)';
  const faults = { nodes: [{ node: "server", crash: "1ms" }] };
  t.match(await testProgram(system(client), { ...OPTIONS, faults, runs: 5 }), {
    verdict: "ok",
    completed: 5,
  });
});

t.test("the protocol blames a client whose request is not accepted", async (t) => {
  await t.rejects(runProgram(system('Rpc.call client total "five"')), {
    kind: "protocol",
    node: "client",
  });
  await t.rejects(runProgram(system("Rpc.call client total 5")), { message: /must be a string/ });
});

t.test("a server remembers its latest clients, and no more", async (t) => {
  const client = `
    let ask n =
      sendto client.socket ("Q" ++ i2s n ++ "_1_1") ("server", 80);
      let Some (reply, _) = receivefrom client.socket in reply in
    let rec others from count = if count > 0 then (ask from; others (from + 1) (count - 1)) in
    ask 1; others 2 Rpc.max_clients; assert (ask 1 = "A1_1_1");
    others 100000 Rpc.max_clients; assert (ask 1 <> "A1_1_1")`;
  const options = { runs: 1, jobs: 1, faults: false, maxSteps: 1e10, contracts: "off" };
  t.match(await testProgram(system(client), options), { verdict: "ok", completed: 1 });
});

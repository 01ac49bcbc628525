/** The warnings of an empty pass that name a flag, a contract or an order, in each command that gives them. */
import t from "tap";
import { checkProgram, runProgram, testProgram } from "../../../dist/lib/index.js";

const PRELUDE = "let bound () = let s = socket () in socketbind s (self (), 80); s\n;;\n";
const TALK =
  'start "a" { ref_lbl "total" 0; sendto (bound ()) "x" ("server", 80) }; start "server" { bound (); sleep 1 }';

const test = async (source, options) =>
  (await testProgram(source, { seed: 1, runs: 20, jobs: 1, ...options })).warnings;
const check = async (source) => (await checkProgram(source)).warnings;

async function run(source) {
  const warnings = [];
  await runProgram(source, {
    onEvent: ({ type, message }) => type === "warning" && warnings.push(message),
  });
  return warnings;
}

const anr = (text) => ({ text: PRELUDE + text });

t.test("a contract that never saw its subject", async (t) => {
  const history = (name, ip) => `invariant "i" (fun () -> List.length (${name} ("${ip}", 80)) < 9)`;
  const carries = (port) => `carries ("server", ${port}) (fun _ -> [])`;
  const EMPTY = [
    [carries(81), /the `carries` of server:81 saw no message/],
    [history("sent", "sever"), /asks about sever, which was never started.*`server`/],
    [history("received", "z"), /asks about z, which was never started/],
    ['protocol ("server", 81) (fun _ -> false)', /the protocol of server:81 saw no message/],
    ['invariant "i" (fun () -> peek "a" "totl" <> Some 1)', /totl.*did you mean `total`/],
    ['spec "unused" 0 (fun s _ -> [((), s)])', /no operation of the spec "unused" completed/],
  ];
  for (const command of [run, test, check]) {
    const met = `${carries(80)}; ${history("received", "server")}; ${TALK}`;
    t.same(await command(anr(met)), [], command.name);
    for (const [contract, warning] of EMPTY)
      t.match(
        (await command(anr(`${contract}; ${TALK}`))).join("\n"),
        warning,
        `${command.name}: ${contract}`,
      );
  }
});

t.test(
  "a whole system's run warns of an address that it never bound, however soon it ends",
  async (t) => {
    const text = 'start "a" { sendto (bound ()) "x" ("a", 81) }; wait_for "a"';
    t.match(await run(anr(text)), [/a datagram for a:81 was lost/]);
  },
);

t.test("crashes that cannot happen", async (t) => {
  const awaited = anr('start "a" { sleep 5 }; wait_for "a"');
  t.match(await test(awaited, { crashes: 1 }), [
    /--crashes never acted.*`wait_for` nodes are spared/,
  ]);
  t.match(await test(awaited, { crashes: 1, crashNodes: ["z"] }), [
    /--crash-nodes names z, which is never started/,
  ]);
  t.same(await test(awaited, { crashes: 1, crashNodes: ["a"] }), []);
});

t.test("fewer than ten chosen runs, if there are more to try", async (t) => {
  const draws = anr("rand 1000");
  t.match(await test(draws, { runs: 9 }), [/only 9 runs of the many/]);
  t.same(await test(draws, { runs: 10 }), []);
  t.same(await test(anr("1 + 1"), { runs: 1 }), []);
});

t.test("constructors that two types declare in opposite orders", async (t) => {
  const compared = (second) => ({
    notation: "ml",
    text: `type t = Low | High\ntype u = ${second}\nlet () = ignore (compare Low High)`,
  });
  for (const command of [run, test, check]) {
    t.match(
      await command(compared("High | Low")),
      [/High and Low were compared in the order of the last type/],
      command.name,
    );
    t.same(await command(compared("Low | Middle | High")), [], command.name);
  }
});

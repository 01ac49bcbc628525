import t from "tap";
import { Node } from "../../../dist/interpreter/runtime/node.js";
import {
  MAX_DEPARTED_TOKENS,
  MAX_REMEMBERED_MESSAGES,
} from "../../../dist/logic/contracts/limits.js";
import { judgeAll, PRELUDE, run } from "./harness.js";

const passing = (sender, receiver = "()") => `${PRELUDE}
  carries b (fun m -> [Key]);
  talk a (fun s -> mint Key; ${sender});
  talk b (fun s -> ${receiver})`;

const send = 'sendto s "k" b';

t.test("tokens", (t) =>
  judgeAll(t, [
    [
      "mint, own, burn, mint",
      "mint (1, [2]); must_own (1, [2]); burn (1, [2]); mint (1, [2])",
      null,
    ],
    ["by value", 'mint 1; mint "1"; mint (1 << 70); mint { x = 1 }; must_own (1 << 70)', null],
    ["minted twice", "mint 1; mint 1", /ownership\].*exists already; node 127.0.0.1 holds it/],
    ["never minted", "must_own 1", /does not own the token 1; it was never minted/],
    ["burnt twice", "mint 1; burn 1; burn 1", /burns, but does not own/],
    ["with a function", "mint (1, fun x -> x)", /stuck\].*no function in it/],
    [
      "with references",
      "let f _ = let q = ref 0 in let r = ref 0 in mint q; mint r; burn q; must_own r in f ()",
      null,
    ],
    ["with another reference", "let f _ = mint (ref 0); must_own (ref 0) in f ()", /does not own/],
    ["moved", passing(send, "receivefrom s; must_own Key"), null],
    [
      "gone once sent",
      passing(`${send}; must_own Key`),
      /it is in the message "k" from a:1 to b:2/,
    ],
    ["not granted by delivery", passing(send, "sleep 5; must_own Key"), /in flight or lost/],
    ["held elsewhere", passing(`${send}; sleep 5; burn Key`, "receivefrom s"), /node b holds it/],
    ["sent again", passing(`${send}; ${send}`, "receivefrom s; receivefrom s; burn Key"), null],
    ["sent in two messages", passing(`${send}; sendto s "other" b`), /sends, but does not own/],
    [
      "granted by the first receipt only",
      passing(send, "receivefrom s; burn Key; receivefrom s; must_own Key"),
      /has been burnt/,
      { network: () => [0, 1] },
    ],
    [
      "lost with its message",
      passing(`${send}; sleep 5; mint Key`),
      /exists already/,
      { network: () => [] },
    ],
    ["listed twice", passing(send).replace("[Key]", "[Key; Key]"), /listed twice/],
    ["no list", passing(send).replace("[Key]", "Key"), /ownership\].*not a list of tokens/],
  ]),
);

t.test("every move is an event", (t) => {
  const moves = run(passing(`${send}; ${send}`, "receivefrom s; burn Key")).eventsOf("token");
  t.same(
    moves.map(({ action, ip }) => `${action} ${ip}`),
    ["mint a", "send a", "receive b", "burn b"],
  );
  t.end();
});

t.test("a crash destroys a node's tokens, and lets it declare again", (t) => {
  const { contracts, machine } = run(
    `${PRELUDE} talk a (fun s -> mint 1; protocol a (fun _ -> false))`,
  );
  const checkpoint = contracts.tokensOf("a");
  machine.adopt(new Node(1, "a"));
  contracts.nodeReplaced("a");
  t.same([checkpoint.length, contracts.tokensOf("a")], [1, []]);
  t.notOk(contracts.hasProtocol({ ip: "a", port: 1 }));
  contracts.nodeReplaced("a", checkpoint);
  t.same(contracts.tokensOf("a"), checkpoint);
  t.end();
});

const from = (ip, port, body) => ({ src: { ip, port }, dst: { ip: "b", port: 2 }, body });
const alone = (ip) => ({ world: "live", machine: { ip }, network: () => [] });

t.test("a process that runs one node judges what it can see", (t) => {
  t.match(run(passing(`${send}; must_own Key`), alone("a")).report, /it left this process/);
  t.equal(run(passing(`${send}; mint Key`), alone("a")).report, "", "it may have been burnt");
  t.match(run(passing("()", "must_own Key"), alone("b")).report, /another process has it/);

  const { contracts, eventsOf } = run(passing("()", "receivefrom s"), alone("b"));
  t.same(
    ["k", "k", "second"].map((body) => contracts.admits(from("a", 1, body))),
    [true, true, false],
  );
  t.equal(eventsOf("unchecked").length, 1);

  const unknownRule = `${PRELUDE} talk b (fun s -> carries b (fun _ -> [Key]));
    talk a (fun s -> mint Key; ${send}; mint Key)`;
  t.equal(run(unknownRule, alone("a")).report, "", "`carries` may be elsewhere");

  const many = run(
    `${PRELUDE} carries b (fun m -> [m.body]); talk b (fun _ -> ());
     talk a (fun s -> List.iter (fun n -> mint (i2s n); sendto s (i2s n) b) (List.init 1500 (fun n -> n)))`,
    alone("a"),
  );
  t.equal(many.contracts.snapshot().tokens.places.length, MAX_DEPARTED_TOKENS);
  t.end();
});

t.test("a colleague's message is judged as of when it may have been sent", (t) => {
  const admits = (phi, ip) =>
    run(
      `${PRELUDE} protocol b (fun m -> ${phi}); talk a (fun _ -> ());
         talk b (fun s -> ref_lbl "n" 1; sendto s "1" a; sendto s "2" a)`,
      alone("b"),
    ).contracts.admits(from(ip, 1, "x"));
  t.ok(admits("List.length (sent b) = 1", "a"));
  t.notOk(admits("List.length (sent b) = 3", "a"));
  t.ok(admits('peek "b" "n" = Some 0', "a"));
  t.ok(admits("received m.src <> []", "a"), "its history is not known here");
  for (const phi of ["List.length (sent b) = 1", 'peek "b" "n" = Some 0', "received m.src <> []"]) {
    t.notOk(admits(phi, "stranger"), `a stranger is judged now: ${phi}`);
  }
  t.end();
});

t.test("strangers cannot fill the ledger, or make a mint fail", (t) => {
  const text = `${PRELUDE} carries b (fun m -> [m.body]); talk b (fun s -> receivefrom s; mint "0"; print "minted")`;
  const { contracts, machine } = run(text, { world: "live", listens: false });
  const [thread] = machine.node("b").threads;
  t.ok(contracts.admits(from("stranger", 9, "0")));
  machine.deliver(from("stranger", 9, "0"));
  t.doesNotThrow(() => machine.run(thread, 1000));
  t.equal(thread.state, "finished");
  for (let n = 1; n <= MAX_REMEMBERED_MESSAGES; n++) contracts.admits(from("stranger", 9, `${n}`));
  t.same(contracts.snapshot().tokens.places, []);
  t.match(contracts.gaps, [/no longer checked/]);
  t.end();
});

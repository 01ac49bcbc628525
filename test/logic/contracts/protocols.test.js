import fc from "fast-check";
import t from "tap";
import { loadSource } from "../../../dist/lib/program/program.js";
import { footprintOf } from "../../../dist/logic/contracts/footprint.js";
import * as limits from "../../../dist/logic/contracts/limits.js";
import { messageKey, messageOfKey } from "../../../dist/logic/contracts/message.js";
import { judgeAll, PRELUDE, run } from "./harness.js";

const sending = (phi, sends = 'sendto s "x" b') =>
  `${PRELUDE} let top = ref 0 ;; protocol b (${phi}); talk a (fun s -> ${sends})`;

t.test("a send must satisfy the protocol of its destination", (t) =>
  judgeAll(t, [
    ["accepted", sending('fun m -> m = { src = a; dst = b; body = "x" }'), null],
    [
      "refused",
      sending('fun m -> m.body = "y"'),
      /^error\[protocol\]: this send breaks the protocol of b:2.*on node a.*"x" from a:1 to b:2.*declared here/s,
    ],
    ["stuck", sending("fun m -> m.body + 1 = 2"), /protocol\].*which is stuck.*`\+` needs/s],
    ["no boolean", sending("fun _ -> 1"), /gives the integer 1, which is neither true nor false/],
    ["no function", sending("true"), /stuck\]: `protocol` needs a function/],
    ["twice", `${sending("fun _ -> true")}; protocol b (fun _ -> true)`, /already has a protocol/],
    [
      "too late",
      `${PRELUDE} talk a (fun s -> sendto s "x" b); talk b (fun s -> receivefrom s; protocol b (fun _ -> true))`,
      /comes after a message was sent to it/,
    ],
    [
      "declared on a node, over its own reference",
      `${PRELUDE} talk b (fun s -> let n = ref "x" in protocol b (fun m -> m.body = !n); receivefrom s; n <- "z"; sendto s "" a);
       talk a (fun s -> sleep 1; sendto s "x" b; receivefrom s; sendto s "z" b; sendto s "y" b)`,
      /"y" from a:1/,
    ],
    [
      "strict",
      sending("fun _ -> true", 'sendto s "x" a'),
      /a:1, which has no protocol/,
      { strict: true },
    ],
    ["not strict", sending("fun _ -> true", 'sendto s "x" a'), null],
    [
      "a duplicate needs no proof",
      sending("fun _ -> sent a = []", 'sendto s "x" b; sendto s "x" b; sendto s "y" b'),
      /"y" from a:1/,
    ],
  ]),
);

t.test("a contract cannot change the program", (t) =>
  judgeAll(t, [
    ...Object.entries({
      "top <- 1": /writes to the program's state/,
      "CAS top 0 1": /writes to the program's state/,
      'print "x"': /prints/,
      "fork { () }": /forks/,
      "rand 2": /random/,
      "sleep 1": /blocks/,
      "Disk.set 1 1": /writes to the disk/,
      "mint 1": /uses `mint`/,
      "exit 0": /uses `exit`/,
      "socket ()": /uses `socket`/,
      "(rec spin x = spin x) 0": /does not finish/,
      "(rec deep x = 1 + deep x) 0": /does not finish/,
    }).map(([deed, expected]) => [deed, sending(`fun _ -> ${deed}; true`), expected]),
    ["its own references", sending("fun _ -> let r = ref 1 in r <- !r + !top; CAS r 1 2"), null],
    ...["sent a", "received a", 'peek "a" "x"'].map((use) => [
      use,
      PRELUDE + use,
      /only inside a contract/,
    ]),
    ["shadowed", "let mint x = x + 1 let spec = 2 ;; note (mint spec); assert (mint 1 = 2)", null],
  ]),
);

t.test("the modes", (t) => {
  const text = `${sending("fun _ -> false")}; talk b (fun s -> print (receivefrom s))`;
  const [off, warn, enforce] = ["off", "warn", "enforce"].map((contracts) =>
    run(text, { contracts }),
  );
  const outcomes = (end) => end.eventsOf("violation").map(({ outcome }) => outcome);
  t.same([off, warn, enforce].map(outcomes), [[], ["warned"], ["failed"]]);
  t.equal(off.stdout, 'Some ("x", ("a", 1))\n');
  t.equal(warn.stdout, off.stdout);
  t.same(enforce.eventsOf("send"), [], "the datagram does not go out");
  t.end();
});

t.test("histories are sets, oldest first, of what an address sent and received", (t) => {
  const bodies = (list) => `List.map (fun m -> m.body) (${list})`;
  const text = `${PRELUDE}
    sometimes "sent" (fun _ -> ${bodies("sent a")} = ["2"; "1"; "3"] && sent b = []);
    sometimes "received" (fun _ -> ${bodies("received b")} = ["2"; "1"]);
    sometimes "only delivered" (fun _ -> List.length (received b) = 3);
    talk a (fun s -> List.iter (fun body -> sendto s body b) ["2"; "1"; "2"; "3"]);
    talk b (fun s -> receivefrom s; receivefrom s; receivefrom s)`;
  for (const copy of [undefined, "checkpoint"]) {
    const { contracts } = run(text, { copy, preempt: copy !== undefined });
    t.same(Object.fromEntries(contracts.sometimes), {
      sent: true,
      received: true,
      "only delivered": false,
    });
  }
  t.end();
});

t.test(
  "only the histories that the text can ask for are kept, and ordered only if it can tell",
  (t) => {
    const needs = (use) => {
      const { addresses, isOrdered } = footprintOf(
        loadSource({ text: `${PRELUDE} fun m -> ${use}` }, {}),
      ).sent;
      return [addresses === "all" ? addresses : [...addresses], isOrdered];
    };
    t.same(needs("m"), [[], false]);
    t.same(needs("List.mem m (sent a) || sent b = []"), [["1 a", "2 b"], false]);
    t.same(needs("let all = sent m.dst in all |> List.filter m |> List.length"), ["all", false]);
    t.same(needs("List.hd (sent a)"), [["1 a"], true]);
    t.same(needs("List.map m (sent a) = [1]"), [["1 a"], true]);
    t.same(needs("List.mem (sent a) m"), [["1 a"], true]);
    t.same(needs("let exists f l = f l in exists m (sent a)"), [["1 a"], true]);
    t.same(needs("List.map sent m"), ["all", true]);

    const after = (order) => {
      const { contracts } = run(
        `${sending("fun m -> not (List.mem m (sent a))", `List.iter (fun x -> sendto s x b) ${order}`)}`,
      );
      contracts.assumeUnorderedHistories(() => t.fail("the order was seen"));
      return contracts.snapshot();
    };
    t.same(after('["1"; "2"]'), after('["2"; "1"]'));
    t.same(run(sending("fun _ -> true")).contracts.snapshot().protocols.proved, []);
    t.end();
  },
);

t.test("past a bound, a check stops and says so once", (t) => {
  const flood = (count) => `(rec go n = if n < ${count} then (sendto s (i2s n) b; go (n + 1))) 0`;
  const quiet = { listens: false, network: () => [] };
  const history = run(
    `${PRELUDE} protocol a (fun _ -> List.exists (fun m -> m.body = "0") (sent a));
     talk a (fun s -> ${flood(limits.MAX_HISTORY_MESSAGES + 1)}; sendto s "x" a; sendto s "y" a)`,
    quiet,
  );
  t.same([history.report, history.contracts.gaps.length], ["", 1]);
  t.match(history.contracts.gaps[0], /history `sent` of a:1 has passed its limit/);

  const large = run(
    `${PRELUDE} let padding = String.make 60000 "x" ;; invariant "i" (fun _ -> List.length (sent a) < 290);
     talk a (fun s -> ${flood(300).replace("(i2s n)", "(i2s n ++ padding)")})`,
    quiet,
  );
  t.match([large.report, large.contracts.gaps], [/^$/, [/passed its limit/]]);

  const duplicates = run(
    `${PRELUDE} protocol b (fun _ -> peek "a" "closed" = None); carries b (fun m -> if m.body = "0" then [1] else []);
     talk a (fun s -> mint 1; ${flood(limits.MAX_REMEMBERED_MESSAGES + 1)}; ref_lbl "closed" (); sendto s "0" b)`,
    quiet,
  );
  t.same([duplicates.report, duplicates.contracts.gaps.length], ["", 1]);
  t.equal(duplicates.contracts.snapshot().protocols.proved, null);

  const scattered = run(
    sending(
      "fun _ -> true",
      `(rec go n = if n <= ${limits.MAX_UNDECLARED_ADDRESSES + 9} then (sendto s "" ("c", n); go (n + 1))) 1`,
    ),
    quiet,
  );
  t.equal(
    scattered.contracts.snapshot().protocols.undeclared.length,
    limits.MAX_UNDECLARED_ADDRESSES,
  );
  t.end();
});

t.test("a message's key gives the message back", (t) => {
  const text = fc.string({ unit: fc.constantFrom(" ", "1", "a", "\n") });
  const address = fc.record({ ip: text, port: fc.integer({ min: 1, max: 65535 }) });
  const message = fc.record({ src: address, dst: address, body: text });
  const roundTrips = (each) =>
    JSON.stringify(messageOfKey(messageKey(each))) === JSON.stringify(each);
  t.doesNotThrow(() => fc.assert(fc.property(message, roundTrips), { seed: 1 }));
  t.end();
});

/** Histories as Jepsen writes them. */
import t from "tap";
import { linearize } from "../../../dist/lib/index.js";

/** Each operation is `[f, value of the call, type, value of the end]`, and none overlaps another. */
const history = (...operations) =>
  operations
    .map(
      ([f, asked, type = "ok", given = asked], process) =>
        `{:process ${process}, :type :invoke, :f :${f}, :value ${asked}}\n{:process ${process}, :type :${type}, :f :${f}, :value ${given}}\n`,
    )
    .join("");
const read = (value, asked = "nil") => ["read", asked, "ok", value];
const judge = (text, options) => linearize({ text }, { model: "register", ...options });
const verdict = async (text, options) => (await judge(text, options)).verdict;

t.test("[key value] is recognised, and a flag decides what could be either", async (t) => {
  const keyed = (seen) =>
    history(["write", "[7 1]"], ["write", "[8 5]"], ["cas", "[7 [1 2]]"], read(seen, "[7 nil]"));
  t.has(await judge(keyed("[7 2]")), { verdict: "ok", keys: 2, hasTupleKeys: true });
  t.equal(await verdict(keyed("[7 5]")), "failed");
  const pairs = history(["write", "[1 2]"], ["write", "[3 4]"], read("[1 2]"));
  t.match(await judge(pairs), { verdict: "failed", hasTupleKeys: false });
  t.equal(
    await verdict(history(["write", "[1 2]"], read("[1 2]", "[1 2]")), { keys: "tuples" }),
    "ok",
  );
});

t.test("a failure had no effect, and the value of an ok counts", async (t) => {
  const failed = history(["write", 5], ["cas", "[5 6]", "fail"], read(5));
  t.same([await verdict(failed), await verdict(failed, { strictCas: true })], ["ok", "failed"]);
  t.same(
    [
      await verdict(history(["write", 1, "ok", 2], read(2))),
      await verdict(history(["write", 1, "ok", 2], read(1))),
    ],
    ["ok", "failed"],
  );
  t.match((await judge(history(["write", 1, "info"]))).warnings, [/no operation succeeded/]);
});

t.test("an initial value", async (t) => {
  t.match((await judge(history(read(0)))).failure.diagnostic.hint, /--initial/);
  t.equal(await verdict(history(read(0)), { initial: "0", model: "cas-register" }), "ok");
});

t.test("the mutex and the multi-register catch what they should", async (t) => {
  const [acquire, release] = [
    ["acquire", "nil"],
    ["release", "nil"],
  ];
  t.equal(await verdict(history(acquire, release, acquire), { model: "mutex" }), "ok");
  t.equal(await verdict(history(acquire, acquire), { model: "mutex" }), "failed");
  const txns = (seen) =>
    history(
      ["txn", "[[:write :x 1] [:write :y 1]]"],
      ["txn", "[[:read :x nil] [:read :y nil]]", "ok", seen],
    );
  t.equal(await verdict(txns("[[:read :x 1] [:read :y nil]]"), { model: "multi-register" }), "ok");
  t.equal(
    await verdict(txns("[[:read :x 1] [:read :y 0]]"), {
      model: "multi-register",
      initial: "{:y 0}",
    }),
    "failed",
  );
});

t.test("another workload is named", async (t) => {
  const hintOf = (text, options) => judge(text, options).catch(({ diagnostic }) => diagnostic.hint);
  t.match(await hintOf(history(["transfer", "{:from 1}"])), /bank/);
  t.match(
    await hintOf(history(["txn", "[[:append 1 2]]"]), { model: "multi-register" }),
    /list-append/,
  );
});

t.test("all of EDN", async (t) => {
  const odd = '{:a \\( :b "two\nlines" #_ #_ :c 1 :d \\newline}';
  t.equal(await verdict(history(["write", odd], read(odd))), "ok");
  t.equal(await verdict(history(["write", 1]).replaceAll("{", "#_{") + history(read(1))), "failed");
});

t.test("a whole log, in which only a damaged event is an error", async (t) => {
  const line = (logger, text) =>
    `2030-01-01 10:00:00,000{GMT}\tINFO\t[worker 0] ${logger}: ${text}\n`;
  const log = (last) =>
    [
      line("jepsen.core", "Command line:\nlein run test"),
      line("jepsen.print", "0\t:invoke\t:write\t1"),
      line("jepsen.util", "Retrying\njava.net.SocketException: closed\n\tat a.B.c(B.java:1)"),
      line("jepsen.print", last),
      line("jepsen.core", "{:history\n 3 :ok :read 9}\n\nEverything looks good!"),
    ].join("");
  t.has(await judge(log("0\t:ok\t:write\t1")), { verdict: "ok", operations: 1 });
  await t.rejects(judge(log("0\t:o")), { message: /not an event/ });
});

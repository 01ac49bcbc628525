import t from "tap";
import { MAX_NESTING } from "../../../dist/logic/histories/datum.js";
import { readHistory } from "../../../dist/logic/histories/history.js";

const read = (text) =>
  readHistory({ name: "h", text }).map(({ call, end }) => [
    call.process,
    call.f,
    call.value,
    end?.type,
  ]);

const edn = `{:process 0, :type :invoke, :f :cas, :value [1 nil]}
{:process :nemesis, :type :info, :f :start, :value [:isolated {"n1" #{"n2" "n3"}}]}
#jepsen.history.Op{:index 2 :time 1.5e3 :process 1 :type :invoke :f :write :value "a\\"}"} ; late
{:process 0, :type :fail, :f :cas, :value [1 nil]}
{:process 1, :type :info, :f :write, :value :timed-out}`;
const json = [
  { process: 0, type: "invoke", f: "cas", value: [1, null] },
  { process: "nemesis", type: "info", f: "start" },
  { process: 1, type: ":invoke", f: ":write", value: 'a"}' },
  { process: 0, type: "fail", f: "cas" },
];
const log = (prefix) =>
  [
    "0\t:invoke\t:cas\t[1 nil]",
    ":nemesis\t:info\t:start\tCut off {:n1",
    '1   :invoke :write  "a\\"}"',
    "0\t:fail\t:cas\t[1 nil]",
    "1\t:info\t:write\t:timed-out",
  ]
    .map((line) => `${prefix}${line}\n`)
    .join("");

const formats = {
  "EDN lines": edn,
  "an EDN vector": `[${edn}]`,
  "an EDN list after a comment": `; run 4\n(${edn})`,
  "JSON Lines": json.map((event) => JSON.stringify(event)).join("\n\n"),
  "a JSON array": JSON.stringify(json, null, 2),
  "bare events": log(""),
  "an old log": `INFO  jepsen.core - Worker 0 starting\n${log("INFO  jepsen.util - ")}`,
  "a new log": log("2020-01-01 12:00:00,123{GMT}\tINFO\t[jepsen worker 0] jepsen.util: "),
  "a log that starts with a bracket": log("[12:00:00] INFO jepsen.print - "),
};
for (const [name, text] of Object.entries(formats)) {
  t.strictSame(
    read(text),
    [
      [0, "cas", [1, null], "fail"],
      [1, "write", 'a"}', undefined],
    ],
    name,
  );
}

const writeEdn = (value) => `{:process 0 :type :invoke :f :write :value ${value}}`;
const writeJson = (value) => `{"process":0,"type":"invoke","f":"write","value":${value}}`;

t.test("large integers stay exact", async (t) => {
  for (const write of [writeEdn, writeJson]) {
    const [[, , value]] = read(write("[9007199254740991, -9007199254740993, 0.12345678901234568]"));
    t.strictSame(value, [9007199254740991, "-9007199254740993", 0.12345678901234568]);
  }
});

t.test("a malformed history is refused, with its line", async (t) => {
  const deep = "[".repeat(MAX_NESTING + 1) + "]".repeat(MAX_NESTING + 1);
  const logged = "INFO  jepsen.util - 0 :invoke :read nil";
  for (const [first, second, message] of [
    [writeEdn(1), "{:process 0, :type :ok", /`\{` is never closed/],
    [writeEdn(1), '{:process 0, :value "a}', /string is never closed/],
    [writeEdn(1), '{:value "\\q"}', /unknown escape/],
    [writeEdn(1), "{:process 0 :type}", /key without a value/],
    [writeEdn(1), "{:f 0 :f 1}", /key f twice/],
    [writeEdn(1), "}", /unexpected `\}`/],
    [writeEdn(1), "garbage", /expected an event/],
    [writeEdn(1), "{:type :ok :f :write}", /no `process`/],
    [writeEdn(1), "{:process 0 :type :done :f :write}", /`type` must be invoke, ok/],
    [writeEdn(1), "{:process 0 :type :ok}", /no `f`/],
    [writeEdn(1), "{:process 1 :type :ok :f :write}", /never invoked/],
    [writeEdn(1), "{:process 0 :type :ok :f :read}", /ends a read instead of its write of line 1/],
    [writeEdn(1), "{:process 0 :type :ok :f :write :key 1}", /another key/],
    [writeEdn(1), writeEdn(2), /invokes write before the end of its write/],
    [writeEdn(1), writeEdn(deep), /limit of 100/],
    [writeJson(1), writeJson(deep), /limit of 100/],
    [writeJson(1), '{"process":0,', /never closed/],
    [writeJson(1), '{"process":0,}', /not valid JSON/],
    [writeJson(1), "7", /expected a JSON object/],
    [logged, "INFO  jepsen.util - 0 :ok :read", /value is missing/],
    [logged, "INFO  jepsen.util - 0 :okay :read 1", /not an event/],
    [logged, "INFO  jepsen.ut", /not an event/],
    [logged, "garbage", /not an event/],
  ]) {
    t.throws(
      () => read(`${first}\n${second}\n`),
      { kind: "syntax", message, location: { line: 2 } },
      second,
    );
  }
  t.throws(() => read(`[${writeJson(1)}`), /`\[` is never closed/);
  t.throws(() => read(`[${writeEdn(1)}`), /`\[` is never closed/);
});

t.test("so is an empty one", async (t) => {
  for (const text of [
    "",
    " \n",
    "[]",
    "; nothing",
    "{:process :nemesis}",
    "INFO jepsen.core - Done",
  ]) {
    t.throws(() => read(text), { message: "h holds no operations" });
  }
});

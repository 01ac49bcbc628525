import { readFileSync } from "node:fs";
import t from "tap";
import { checkProgram, testProgram } from "../../dist/lib/index.js";
import { aneris, startAneris } from "../support/command.js";
import { example } from "../support/verdicts.js";
import { freshNetwork } from "../support/udp.js";

const REGISTER = example("majority-register");
const SMALL = { replicas: 3, operations: 1 };

t.test("it is verified at a small size, and with a crash", async (t) => {
  t.has(await checkProgram(REGISTER, { params: SMALL }), { verdict: "ok", warnings: [] });
  t.has(await checkProgram(REGISTER, { params: SMALL, crashes: 1 }), { verdict: "ok" });
});

t.test("five replicas serve two writers and two readers under faults", async (t) => {
  const params = { writers: 2, readers: 2 };
  const options = { params, runs: 30, seed: 1, jobs: 1, liveness: true };
  t.has(await testProgram(REGISTER, options), { verdict: "ok", completed: 30 });
});

t.test("its broken twins are caught", async (t) => {
  for (const [name, kind, message] of [
    ["majority-register-literal", "refinement", /not linearizable.*Read → 0/],
    ["majority-register", "invariant", /every majority/],
    ["majority-register-late-put", "refinement", /Write 1002.*abstraction function/],
  ]) {
    const { failure } = await checkProgram(example(`broken/${name}`));
    t.match(failure, { kind, message }, name);
  }
});

t.test("each of the two mends is needed", async (t) => {
  const without = async (mend, replacement, params) => {
    const text = readFileSync(REGISTER, "utf8").replace(mend, replacement);
    return (await checkProgram({ text }, { params: { ...SMALL, ...params } })).failure?.message;
  };
  t.match(await without("<- store cluster s round found", "<- found"), /every majority/);
  t.match(await without("+ 1; writer;", "+ 1; writer = 0;", { writers: 2, readers: 0 }), /one tag/);
});

t.test("as separate processes under faults, it outlives two of five replicas", async (t) => {
  const network = freshNetwork();
  const node = (ip, operations) => [
    ...["run", REGISTER, "--ip", ip, "--network", network],
    ...["--drop", "0.15", "--duplicate", "0.2", "--delay", "0ms..5ms"],
    ...["--param", "writers=2", "--param", "readers=2", "--param", `operations=${operations}`],
  ];
  const valuesOf = ({ stdout }) => stdout.match(/\d+/g).map(Number);
  const replicas = [1, 2, 3, 4, 5].map((n) => startAneris(t, node(`10.0.0.${n}`, 1)));
  await Promise.all(replicas.map((replica) => replica.output(/listens on/)));

  const writer = startAneris(t, node("10.0.1.1", 12));
  const reader = startAneris(t, node("10.0.2.1", 12));
  await writer.output(/wrote 1002/);
  await Promise.all([replicas[0].stop("SIGKILL"), replicas[3].stop("SIGKILL")]);
  const [written, read] = await Promise.all([writer.done, reader.done]);
  t.same([written.status, read.status], [0, 0]);
  t.equal(valuesOf(written).at(-1), 1012);
  const values = valuesOf(read);
  t.same(
    values,
    values.toSorted((a, b) => a - b),
    "no read goes back in time",
  );
  t.ok(values.length === 12 && values.every((value) => [0, ...valuesOf(written)].includes(value)));

  t.has(await aneris(node("10.0.1.2", 1)), { status: 0, stdout: "wrote 2001\n" });
  t.has(await aneris(node("10.0.2.2", 1)), { status: 0, stdout: "read 2001\n" });
});

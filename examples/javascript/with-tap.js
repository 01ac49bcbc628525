import { testProgram } from "aneris";
import t from "tap";

const here = (name) => new URL(name, import.meta.url);
const client = { script: here("client.js"), args: ["server"] };
const test = (server) =>
  testProgram(undefined, { nodes: { server: here(server), client }, seed: 1, runs: 200 });

t.match(await test("server.js"), { verdict: "failed" }, "the first server counts a deposit twice");
t.match(
  await test("server-fixed.js"),
  { verdict: "ok", completed: 200 },
  "the mended one does not",
);

import assert from "node:assert";
import { test } from "node:test";
import { testProgram } from "aneris";

const here = (name) => new URL(name, import.meta.url);
const client = { script: here("client.js"), args: ["server"] };
const simulate = (server) =>
  testProgram(undefined, { nodes: { server: here(server), client }, seed: 1, runs: 200 });

test("the first server counts a deposit twice", async () => {
  assert.equal((await simulate("server.js")).verdict, "failed");
});

test("the mended one does not", async () => {
  const { verdict, story } = await simulate("server-fixed.js");
  assert.equal(verdict, "ok", story?.join("\n"));
});

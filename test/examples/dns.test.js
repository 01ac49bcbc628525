/** The DNS client, against dnsmasq on loopback. */
import { spawnSync } from "node:child_process";
import t from "tap";
import { aneris, launch } from "../support/command.js";
import { freePorts } from "../support/udp.js";
import { example } from "../support/verdicts.js";

const skip = spawnSync("dnsmasq", ["--version"]).error ? "dnsmasq is not installed" : false;

t.test("it finds addresses, follows an alias, and reports a missing name", { skip }, async (t) => {
  const [port] = await freePorts(1);
  const server = launch("dnsmasq", [
    ...[
      "--no-daemon",
      "--conf-file=/dev/null",
      "--no-resolv",
      "--no-hosts",
      "--bind-interfaces",
      "--listen-address=127.0.0.1",
      `--port=${port}`,
    ],
    ...["--local=/test/", "--host-record=db.test,192.0.2.7", "--cname=alias.test,db.test"],
  ]);
  t.teardown(() => server.stop());
  await server.output(/started/);
  const resolve = async (name) =>
    (
      await aneris([
        "run",
        example("dns"),
        "--net",
        "host",
        "--param",
        `port=${port}`,
        "--param",
        `name=${name}`,
      ])
    ).stdout;
  t.same(await Promise.all(["DB.test", "alias.test", "none.test"].map(resolve)), [
    'Addresses ["192.0.2.7"]\n',
    'Addresses ["192.0.2.7"]\n',
    "No_such_name\n",
  ]);
});

import t from "tap";
import { aneris } from "../support/command.js";

const EXAMPLES = [
  [["echo.anr"], "echo hello\n"],
  [["ping-pong.anr"], "pong 1\npong 2\n"],
  [
    ["transfer.anr", "--param", "text=over a lossy link", "--drop", "0.3", "--duplicate", "0.3"],
    "over a lossy link\n",
  ],
  [["cas-lock.anr"], "4000\n"],
];

for (const [[file, ...flags], stdout] of EXAMPLES) {
  t.test(file, async (t) => {
    t.has(await aneris(["run", `examples/${file}`, ...flags]), { status: 0, stdout });
    t.has(
      await aneris(["test", `examples/${file}`, "--runs", "30", "--seed", "1", "--jobs", "1"]),
      { status: 0 },
    );
  });
}

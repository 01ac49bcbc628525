import t from "tap";
import { formatDuration, parseDurationMs } from "../../../dist/net/time/duration.js";

t.test("durations need a unit", async (t) => {
  t.same(["250ms", "1.5s", "2m", "0", "500us"].map(parseDurationMs), [250, 1500, 120000, 0, 0.5]);
  for (const text of ["", "10", "-1s", "1 day", "s"]) t.equal(parseDurationMs(text), undefined);
  t.same([250, 1500, 90000, 180000].map(formatDuration), ["250ms", "1.5s", "90s", "3m"]);
});

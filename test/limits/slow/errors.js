/** The limits of errors and warnings. */
import t from "tap";
import { roomy } from "../programs.js";
import { edge, failed, fine, repeat, times, tryAll } from "../trial.js";

/** `Map.add` makes one call for each level of the tree, and the last meets what is no tree. */
const failingAt = (depth) =>
  roomy(`let rec chain n = if n = 0 then 0 else Treap (chain (n - 1), (n, (), 0), Empty);;
    Map.add 0 () (chain ${depth}); ()`);

const idleCalls = (count) => roomy(`let s = bound 1 in ${repeat(count, () => 'sendto s "x";')} ()`);

tryAll(t, [
  ["calls searched: 190", failingAt(190), failed(/--> p\.anr/)],
  ["calls searched: 210", failingAt(210), failed(/--> .*treap\.anr/)],
  ...edge(
    "warnings about calls that do nothing",
    10,
    idleCalls,
    fine(times(10, /does nothing/)),
    fine(times(10, /does nothing/)),
  ),
]);

/** Warns of contracts that held only because they never saw their subject. */
import { didYouMean } from "../../interpreter/core/desugar/spelling.js";
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { quote } from "../../interpreter/values/show.js";
import type { Coverage, FactKind } from "../../net/coverage/coverage.js";
import { labelName, parseLabelName } from "./sandbox.js";

/** Of each kind. A longer list would bury the verdict. */
const MAX_LISTED = 10;

function nearest(name: string, candidates: Iterable<string>): string {
  const all = [...candidates];
  const hint = didYouMean(name, all);
  if (hint) return `; ${hint}`;
  return all.length === 0
    ? ""
    : `; there ${all.length === 1 ? "is" : "are"} ${all.slice(0, MAX_LISTED).join(", ")}`;
}

function describeMiss(coverage: Coverage, name: string): string {
  const [ip, label] = parseLabelName(name);
  const subject = `\`peek ${quote(ip)} ${quote(label)}\` never found`;
  const nodes = coverage.of("node");
  if (!nodes.has(ip)) return `${subject} its node${nearest(ip, nodes)}`;
  if (coverage.of("label").has(name))
    return `${subject} its label, since it looked only while the node did not have that`;
  const labels = [...coverage.of("label")].map(parseLabelName).filter(([each]) => each === ip);
  return `${subject} its label${nearest(
    label,
    labels.map(([, each]) => each),
  )}`;
}

/** Each node has a copy of the system node's module state, and so of its ambiguities. */
function isAmbiguous(coverage: Coverage, name: string): boolean {
  const ofModules = labelName(SYSTEM_IP, parseLabelName(name)[1]);
  return [name, ofModules].some((each) => coverage.of("ambiguous label").has(each));
}

export function vacuityWarnings(coverage: Coverage): string[] {
  const missing = (kind: FactKind, other: FactKind): string[] =>
    coverage.without(kind, other).slice(0, MAX_LISTED);
  return [
    ...missing("peeked", "found").map((name) => describeMiss(coverage, name)),
    ...[...coverage.of("found")]
      .filter((name) => isAmbiguous(coverage, name))
      .sort()
      .slice(0, MAX_LISTED)
      .map(parseLabelName)
      .map(
        ([ip, label]) =>
          `\`peek ${quote(ip)} ${quote(label)}\` could mean several references, and sees only the latest; write "Module.${label}", or use \`ref_lbl\``,
      ),
    ...missing("disk peeked", "node").map(
      (ip) => `\`Disk.peek ${quote(ip)}\` never found its node${nearest(ip, coverage.of("node"))}`,
    ),
    ...missing("protocol", "judged").map((address) => `the protocol of ${address} saw no message`),
    ...missing("carries", "judged").map(
      (address) => `the \`carries\` of ${address} saw no message`,
    ),
    ...missing("history", "node").map(
      (ip) =>
        `\`sent\` or \`received\` asks about ${ip}, which was never started${nearest(ip, coverage.of("node"))}`,
    ),
    ...missing("spec", "completed").map(
      (name) => `no operation of the spec ${quote(name)} completed`,
    ),
    ...missing("unbound", "bound").map(
      (address) =>
        `datagrams were sent to ${address}, which no node ever bound${nearest(address, coverage.of("bound"))}`,
    ),
  ].map(bytesToText);
}

export const UNCHECKED_EVENTUALLY = "`eventually` is checked only with --liveness";

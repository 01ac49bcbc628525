/** What a broken invariant read, in words. */
import type { Machine } from "../../interpreter/runtime/machine.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { equal } from "../../interpreter/values/compare.js";
import { preview, previewItems } from "../../interpreter/values/show.js";
import { MutableArray, RecordValue, type Ref } from "../../interpreter/values/value.js";

/** More labelled values than this make a report longer and no clearer. */
const MAX_VALUES_LISTED = 8;

/** Of a value or field that differs between nodes. */
const MAX_DIFFERING_BYTES = 2000;

interface Reading {
  readonly label: string;
  readonly ip: string;
  readonly ref: Ref;
}

function describeReading(
  { label, ip, ref: { value } }: Reading,
  all: readonly Reading[],
): string[] {
  const heading = `${label} on ${ip} =`;
  if (value instanceof MutableArray) return [`${heading} ${previewItems(value)}`];
  const peers = all.filter((each) => each.label === label).map(({ ref }) => ref.value);
  const isAlike = peers.every((peer) => equal({ fuel: 0 }, peer, value));
  const whole = preview(value, MAX_DIFFERING_BYTES);
  if (whole === preview(value)) return [`${heading} ${whole}`];
  // Cutting a record short could hide the very field that was read.
  if (isAlike && value instanceof RecordValue)
    return [
      `${label} on ${ip}:`,
      ...value.names.map((name, at) => `  ${name} = ${preview(value.at(at))}`),
    ];
  if (isAlike) return [`${heading} ${preview(value)}`];
  const isRecord =
    value instanceof RecordValue &&
    peers.every((peer) => peer instanceof RecordValue && peer.names.join() === value.names.join());
  if (!isRecord) return [`${heading} ${whole}`];
  const fields = value.names.flatMap((name, at) => {
    const differs = peers.some(
      (peer) => !equal({ fuel: 0 }, (peer as RecordValue).at(at), value.at(at)),
    );
    return differs ? `  ${name} = ${preview(value.at(at), MAX_DIFFERING_BYTES)}` : [];
  });
  return [`${label} on ${ip}, where it differs between nodes:`, ...fields];
}

export function describeValuesRead(machine: Machine, refs: readonly Ref[]): string[] {
  const readings = refs.slice(0, MAX_VALUES_LISTED).map((ref): Reading => {
    const { ip, labels } = machine.nodes[ref.home];
    const [label = "a reference"] = [...labels].find(([, each]) => each === ref) ?? [];
    return { label: bytesToText(label), ip: bytesToText(ip), ref };
  });
  const lines = readings.flatMap((reading) => describeReading(reading, readings));
  return refs.length > readings.length
    ? [...lines, `and ${refs.length - readings.length} more`]
    : lines;
}

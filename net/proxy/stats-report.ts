import type { Counts } from "../faults/link-counts.js";
import { oneLine, type ProxyStats } from "./named-proxy.js";

/** The busiest links of each proxy; the total covers all. */
const MAX_REPORTED_LINKS = 40;

const USUAL_COLUMNS = ["received", "delivered", "dropped", "duplicated", "delayed"] as const;
const RARE_COLUMNS = ["reordered", "corrupted", "truncated"] as const;

function layOut(rows: readonly string[][]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join("  "));
}

function listNonZero(title: string, counts: Readonly<Record<string, number>>): string[] {
  const parts = Object.entries(counts).filter(([, count]) => count > 0);
  return parts.length === 0 ? [] : [`${title}: ${parts.map((part) => part.join(" ")).join(", ")}`];
}

/** The lines of a table of one proxy's counts. */
export function reportStats(stats: ProxyStats): string[] {
  const { name, listen, upstream, links, total, expired, evicted, strays, errors } = stats;
  const title = `counts of ${oneLine(name)} (${listen} -> ${upstream})`;
  if (links.length === 0) return [`${title}: no datagrams`];
  const columns = [...USUAL_COLUMNS, ...RARE_COLUMNS.filter((column) => total[column] > 0)];
  const row = (label: string, counts: Counts): string[] => [
    label,
    ...columns.map((column) => String(counts[column])),
  ];
  const busiest = links.toSorted((a, b) => b.received - a.received).slice(0, MAX_REPORTED_LINKS);
  const table = layOut([
    ["link", ...columns],
    ...busiest.map((link) => row(`${link.from} -> ${link.to}`, link)),
    row("total", total),
  ]);
  const hidden = links.length - busiest.length;
  const lines = [
    ...table,
    ...(hidden > 0 ? [`the total includes ${hidden} more links, which --json lists`] : []),
    ...listNonZero("dropped by", total.droppedBy),
    ...listNonZero("clients", { expired, evicted }),
    ...listNonZero("also", { strays, errors }),
  ];
  return [`${title}:`, ...lines.map((line) => `  ${line}`)];
}

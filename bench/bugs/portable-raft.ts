import { readFileSync } from "node:fs";
import { packagePath } from "../../lib/files/package-root.js";

/** What the example uses and release 0.1 lacks. Without crashes, a disk need keep nothing. */
const PRELUDE = `
let min a b = if a < b then a else b
let max a b = if a < b then b else a
let option_value o default = match o with Some x => x | None => default end
let option_get o = match o with Some x => x end
let disk_get _ = None
let disk_keys _ = []
let disk_set _ _ = ()
let disk_remove _ = ()
let disk_sync _ = ()
let receive_until sock deadline =
  let left = deadline - now () in
  if left <= 0 then None else (settimeout sock (left / 1000) (left rem 1000 * 1000); receivefrom sock)
`;

/** The Raft example, in a form that every release can simulate. */
export function portableRaft(): string {
  const text = readFileSync(packagePath("examples", "raft.anr"), "utf8");
  return (
    PRELUDE + text.replace(/\b(Disk|Option)\./g, (_, name: string) => `${name.toLowerCase()}_`)
  );
}

/**
 * How the processes of one user find each other: a folder with two small files for each socket,
 * one named after its logical address and one after its real address.
 *
 * The operating system is the real lock, since an entry counts only while its process lives. The
 * second file outlasts its socket a little, so that its last datagrams still have a known sender.
 */
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { hashText } from "./hash-text.js";
import { addressKey, MAX_PORT } from "../../interpreter/values/address.js";
import type { Address } from "../../interpreter/values/value.js";
import { loopbackHost } from "./addressing.js";

const REGISTRY_VERSION = 1;

/** Longer than a datagram stays in a receive buffer, and too short for its port to come round. */
const AFTERLIFE_MS = 10_000;

export interface RegistryEntry {
  readonly logical: Address;
  readonly real: Address;
  readonly pid: number;
  readonly closedAtMs?: number;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export function isLive({ pid, closedAtMs }: RegistryEntry): boolean {
  return closedAtMs === undefined && isRunning(pid);
}

/** Each network namespace has a loopback of its own, though they may share their files. */
function networkNamespace(): string {
  try {
    return fs.readlinkSync("/proc/self/ns/net");
  } catch {
    return "";
  }
}

function privateFolder(): string {
  const uid = process.getuid?.();
  const folder = join(tmpdir(), `aneris-${uid ?? "user"}-v${REGISTRY_VERSION}`);
  const refuse = (reason: string): never => {
    throw new AnerisError({
      kind: "environment",
      message: `cannot use ${folder} to find other nodes: ${reason}`,
      hint: "remove it, or set TMPDIR to a folder that you can write to",
    });
  };
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    refuse((error as Error).message);
  }
  const found = fs.lstatSync(folder);
  const isPrivate = uid === undefined || (found.uid === uid && (found.mode & 0o022) === 0);
  return found.isDirectory() && isPrivate ? folder : refuse("other users can change it");
}

function readEntry(path: string): RegistryEntry | undefined {
  try {
    // Most looks find nothing, and a failed read is slow.
    if (!fs.existsSync(path)) return undefined;
    const entry = JSON.parse(fs.readFileSync(path, "utf8")) as RegistryEntry;
    const { logical, real, pid } = entry;
    // Whatever the file says, it must never direct a datagram off this machine.
    const isLocal = loopbackHost(real.ip) === real.ip && real.port > 0 && real.port <= MAX_PORT;
    return isLocal && typeof logical.ip === "string" && pid > 0 ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** Readers see all of the entry or none. With `link`, it fails if there is one already. */
function writeEntry(path: string, entry: RegistryEntry, place = fs.renameSync): void {
  const draft = `${path}.${process.pid}-${entry.real.port}.draft`;
  try {
    fs.writeFileSync(draft, JSON.stringify(entry));
    place(draft, path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

export class Registry {
  private readonly folder = privateFolder();
  private readonly prefix: string;

  constructor(network: string) {
    this.prefix = hashText(`${networkNamespace()} ${network}`).slice(0, 16);
    this.sweep();
  }

  /** The latest claim on an address, which may be dead. */
  claimOn(logical: Address): RegistryEntry | undefined {
    return readEntry(this.path("name", logical));
  }

  senderAt(real: Address): RegistryEntry | undefined {
    const entry = readEntry(this.path("port", real));
    return entry && Date.now() - (entry.closedAtMs ?? Infinity) < AFTERLIFE_MS ? entry : undefined;
  }

  /** False if another process claimed the address first. `stale` is a claim known to be dead. */
  publish(logical: Address, real: Address, stale: RegistryEntry | undefined): boolean {
    const entry = { logical, real, pid: process.pid };
    const path = this.path("name", logical);
    try {
      writeEntry(this.path("port", real), entry);
      const isDamaged = fs.existsSync(path) && !readEntry(path);
      writeEntry(path, entry, stale || isDamaged ? fs.renameSync : fs.linkSync);
      return true;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      fs.rmSync(this.path("port", real), { force: true });
      if (code === "EEXIST") return false;
      throw new AnerisError({
        kind: "environment",
        message: `cannot register a socket: ${message}`,
      });
    }
  }

  withdraw(logical: Address, real: Address): void {
    this.retire(this.path("name", logical));
    this.retire(this.path("port", real));
  }

  private path(kind: "name" | "port", address: Address): string {
    return join(this.folder, `${this.prefix}-${hashText(addressKey(address))}.${kind}`);
  }

  private retire(path: string): void {
    const entry = readEntry(path);
    try {
      if (!entry || path.endsWith(".name")) fs.rmSync(path, { force: true });
      else if (entry.closedAtMs === undefined)
        writeEntry(path, { ...entry, closedAtMs: Date.now() });
      else if (Date.now() - entry.closedAtMs > AFTERLIFE_MS) fs.rmSync(path, { force: true });
    } catch {
      // An entry left behind is dead once its process is, and a later sweep takes it.
    }
  }

  /** Clears up after closed sockets and killed processes, of every network. */
  private sweep(): void {
    for (const name of fs.readdirSync(this.folder)) {
      const path = join(this.folder, name);
      const entry = readEntry(path);
      // Its successor may be replacing a dead claim just now, so only an old one is removed.
      const isOld = (): boolean =>
        Date.now() - (fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) >
        AFTERLIFE_MS;
      if (entry && !isLive(entry) && (name.endsWith(".port") || isOld())) this.retire(path);
    }
  }
}

/**
 * A process's files: the real ones, under a layer of what the script has written. That layer is in
 * memory. It begins as what the node's earlier processes had written when they crashed.
 */
import * as real from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { systemError } from "./errors.js";

export type Path = string | URL | Buffer;

const FOLDER = Symbol("folder");
const FIRST_DESCRIPTOR = 17;

interface OpenFile {
  readonly path: string;
  readonly appends: boolean;
  position: number;
}

/** `undefined` is what has been removed. */
export type FileEntry = Buffer | typeof FOLDER | undefined;

export class FileOverlay {
  private readonly opened = new Map<number, OpenFile>();
  private openCount = 0;

  constructor(
    private readonly directory: string,
    private readonly written: Map<string, FileEntry>,
    private readonly onChange: (path: string, entry: FileEntry) => void,
  ) {}

  pathOf(path: Path | number): string {
    if (typeof path === "number") return this.file(path).path;
    return resolve(this.directory, path instanceof URL ? fileURLToPath(path) : String(path));
  }

  kindOf(path: string): "file" | "folder" | undefined {
    if (this.written.has(path)) {
      const entry = this.written.get(path);
      return entry && (entry === FOLDER ? "folder" : "file");
    }
    const stats = real.statSync(path, { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? "folder" : "file");
  }

  need(path: string, syscall: string): "file" | "folder" {
    const kind = this.kindOf(path);
    if (!kind)
      throw Object.assign(systemError("ENOENT", syscall), {
        path,
        message: `ENOENT: no such file or directory, ${syscall} '${path}'`,
      });
    return kind;
  }

  read(path: string): Buffer {
    if (this.need(path, "open") === "folder") throw systemError("EISDIR", "read");
    return (this.written.get(path) as Buffer | undefined) ?? real.readFileSync(path);
  }

  write(path: string, content: Buffer): void {
    this.need(dirname(path), "open");
    this.change(path, content);
  }

  makeFolder(path: string, isRecursive: boolean): void {
    if (this.kindOf(path)) {
      if (isRecursive) return;
      throw systemError("EEXIST", "mkdir");
    }
    if (isRecursive) this.makeFolder(dirname(path), true);
    this.need(dirname(path), "mkdir");
    this.change(path, FOLDER);
  }

  list(path: string): string[] {
    this.need(path, "scandir");
    const own = [...this.written.keys()]
      .filter((each) => dirname(each) === path)
      .map((each) => basename(each));
    const all = new Set([...(this.written.has(path) ? [] : real.readdirSync(path)), ...own]);
    return [...all].filter((name) => this.kindOf(resolve(path, name))).sort();
  }

  remove(path: string): void {
    if (this.need(path, "unlink") === "folder")
      for (const name of this.list(path)) this.remove(resolve(path, name));
    this.change(path, undefined);
  }

  open(path: string, flags: string): number {
    if (flags.includes("x") && this.kindOf(path)) throw systemError("EEXIST", "open");
    if (flags.includes("w") || (flags.includes("a") && !this.kindOf(path)))
      this.write(path, Buffer.alloc(0));
    this.need(path, "open");
    const descriptor = FIRST_DESCRIPTOR + this.openCount++;
    this.opened.set(descriptor, { path, appends: flags.includes("a"), position: 0 });
    return descriptor;
  }

  file(descriptor: number): OpenFile {
    const file = this.opened.get(descriptor);
    if (!file) throw systemError("EBADF", "fstat");
    return file;
  }

  writeAt(descriptor: number, bytes: Buffer, position?: unknown): number {
    const file = this.file(descriptor);
    const old = this.read(file.path);
    const at = file.appends ? old.length : typeof position === "number" ? position : file.position;
    const content = Buffer.concat([old], Math.max(old.length, at + bytes.length));
    bytes.copy(content, at);
    this.write(file.path, content);
    if (typeof position !== "number") file.position = at + bytes.length;
    return bytes.length;
  }

  close(descriptor: number): void {
    this.file(descriptor);
    this.opened.delete(descriptor);
  }

  private change(path: string, entry: FileEntry): void {
    this.written.set(path, entry);
    this.onChange(path, entry);
  }
}

import { dirname, isAbsolute, join, relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { MAX_SCHEMA_BYTES } from "../../logic/contracts/limits.js";
import type { BodyCheck, SchemaFiles } from "../../logic/contracts/plan.js";
import { compileSchema } from "../../logic/contracts/schemas.js";
import { readJsonFile } from "./json-file.js";

export class DiskSchemas implements SchemaFiles {
  private readonly checks = new Map<string, BodyCheck>();

  /** The names of sources count from `directory`, which a replayed trace may have left. */
  constructor(private readonly directory = ".") {}

  resolve(path: string, { source }: Span): string {
    if (isAbsolute(path)) return path;
    const file = join(dirname(source.name), path);
    return isAbsolute(file) ? file : join(relative(".", this.directory), file);
  }

  load(file: string): BodyCheck {
    let check = this.checks.get(file);
    if (!check) this.checks.set(file, (check = readSchema(file)));
    return check;
  }
}

export function readSchema(file: string): BodyCheck {
  const read = (url: string): unknown =>
    readJsonFile(relative(".", fileURLToPath(url)), MAX_SCHEMA_BYTES);
  const neighbours = { url: pathToFileURL(file).href, read };
  return compileSchema({ name: file, schema: readJsonFile(file, MAX_SCHEMA_BYTES), neighbours });
}

/** Values as a trace shows them: messages decoded, and writes as the fields that changed. */
import type { Source } from "../../interpreter/diagnostics/source.js";
import { equal } from "../../interpreter/values/compare.js";
import { preview } from "../../interpreter/values/show.js";
import { Cons, NONE, RecordValue, Variant, type Value } from "../../interpreter/values/value.js";
import { decodeBody } from "./decoding.js";
import type { FieldChange } from "./format.js";

const MAX_SHOWN_BYTES = 400;
const MAX_DEPTH = 4;
const MAX_CHANGES = 64;

/** `name = [`, `name = ref [` or `ref_lbl "name" [`. */
const GIVEN_A_LIST = /\b([a-z_][\w']*) ?= ?(?:ref )?\[(?!\|)|ref_lbl "([^"]*)" \[(?!\|)/g;

export class ValueWording {
  /** `[]` and `None` are one value. These fields and labels are known to hold lists. */
  private readonly lists = new Set<string>();
  private readonly usesSerializers: boolean;

  constructor(sources: readonly Source[]) {
    for (const { text } of sources.filter(({ bundled }) => !bundled)) {
      for (const [, field, label] of text.matchAll(GIVEN_A_LIST)) this.lists.add(field ?? label);
      for (const [, name] of text.matchAll(
        /\b([a-z_][\w']*) ?(?:= ?List\.(?:init|map|filter|append|rev)\b|<> ?\[\])/g,
      ))
        this.lists.add(name);
    }
    this.usesSerializers = sources.some(({ name }) => /serializ/i.test(name));
  }

  /** `name` is that of the field or label that holds it. */
  text(value: Value, name = ""): string {
    return value === NONE && this.lists.has(name)
      ? "[]"
      : preview(value, MAX_SHOWN_BYTES, this.lists);
  }

  message(body: string): string | undefined {
    const value = decodeBody(body, this.usesSerializers);
    return value === undefined ? undefined : this.text(value);
  }

  /** Without `before`, every field counts as changed. */
  changes(label: string, before: Value | undefined, after: Value): FieldChange[] {
    const changes: FieldChange[] = [];
    const compare = (path: readonly string[], old: Value | undefined, value: Value): void => {
      if (old === value || changes.length === MAX_CHANGES) return;
      const isSameCase =
        old instanceof Variant && value instanceof Variant && old.name === value.name;
      const [earlier, record] = isSameCase ? [old.payload, value.payload] : [old, value];
      const isAlike =
        earlier instanceof RecordValue &&
        record instanceof RecordValue &&
        earlier.names.join() === record.names.join();
      if (
        record instanceof RecordValue &&
        record.names.length > 0 &&
        path.length < MAX_DEPTH &&
        (isAlike || old === undefined)
      ) {
        record.names.forEach((name, at) =>
          compare([...path, name], isAlike ? earlier.at(at) : undefined, record.at(at)),
        );
      } else if (old === undefined || !equal({ fuel: 0 }, old, value)) {
        const name = path.at(-1) ?? label;
        if (value instanceof Cons && value.second === NONE) this.lists.add(name);
        changes.push({ path: path.join("."), value: this.text(value, name) });
      }
    };
    compare([], before, after);
    return changes;
  }
}

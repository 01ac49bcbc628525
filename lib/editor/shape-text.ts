/** A shape in words, much as ML writes a type. `_` is what nothing is known of. */
import { bitOf, kindsIn, MADE, Origin, type Shape } from "../../logic/lint/shape.js";

const MAX_DEPTH = 6;
const MAX_NAMES = 12;

function grouped(text: string): string {
  let outer = text;
  for (let last = ""; outer !== last;)
    [last, outer] = [outer, outer.replace(/[({][^(){}]*[)}]/g, "")];
  return / (->|\*|\||of) /.test(outer) ? `(${text})` : text;
}

export function describeShape({ root: shape }: Shape, above: readonly Shape[] = []): string {
  if (above.includes(shape) || above.length > MAX_DEPTH) return "...";
  const part = (key: string, path: readonly Shape[] = [...above, shape]): string =>
    describeShape(shape.part(key), path);
  const names = (isField: boolean): string[] =>
    [...(shape.names ?? [])]
      .flatMap(([key, seen]) =>
        (seen & MADE || shape.made === 0) && key.startsWith(".") === isField ? key : [],
      )
      .slice(0, MAX_NAMES);
  const texts = kindsIn(shape.made || shape.needed).map((kind): string => {
    switch (kind) {
      case "function": {
        const isLooping =
          shape.part("result").root.made === bitOf("function") &&
          above.length < MAX_DEPTH &&
          shape.part("result").root !== shape;
        return `${grouped(part("argument"))} -> ${part("result", isLooping && !reaches(shape) ? above : undefined)}`;
      }
      case "pair":
        return `${grouped(part("first"))} * ${grouped(part("second"))}`;
      case "reference":
      case "array":
        return `${grouped(part("content"))} ${kind === "array" ? kind : "ref"}`;
      case "inl":
      case "inr": {
        const cell = shape.part("inr");
        const isList = cell.root.parts?.get("second")?.root === shape;
        return isList
          ? `${grouped(describeShape(cell.part("first"), [...above, shape]))} list`
          : `${grouped(part("inr"))} option`;
      }
      case "record":
        return `{ ${names(true)
          .map((key) => `${key.slice(1)} : ${part(key)}`)
          .join("; ")} }`;
      case "constructor":
        if (shape.names?.has("Treap")) return "map";
        return names(false)
          .map((key) => (shape.parts?.get(key) ? `${key} of ${grouped(part(key))}` : key))
          .join(" | ");
      default:
        return kind;
    }
  });
  return [...new Set(texts)].join(" | ") || (shape.sources & Origin.outside ? "data" : "_");
}

/** Whether following its results leads back to it, as for a function that takes any number of arguments. */
function reaches(shape: Shape): boolean {
  const seen = new Set<Shape>();
  for (let at: Shape | undefined = shape; at; at = at.parts?.get("result")?.root) {
    if (seen.size === seen.add(at).size) return true;
  }
  return false;
}

/**
 * The smallest shortcuts, written at the call as `conditions?result:`. V8 then learns the types of
 * each call apart, and needs to inline nothing. The call itself stays, so frames are the same.
 */
import type { Fragment, IrFunction, KnownType } from "../ir/ir.js";
import { allIntegers, isByteOf } from "./templates.js";

export interface InlineShortcut {
  readonly conditions: readonly string[];
  readonly result: string;
  /** Of the function's result, whichever way it is reached. */
  readonly type: KnownType | undefined;
}

type Writer = (a: Fragment, b: Fragment, isLogged: boolean) => InlineShortcut;

/** A program whose comparisons are being logged must make the call. */
function ordering(result: (a: string, b: string) => string, type?: KnownType): Writer {
  return (a, b, isLogged) => ({
    conditions: [...allIntegers([a, b]), ...(isLogged ? ["cpu.comparisons===undefined"] : [])],
    result: result(a.js, b.js),
    type,
  });
}

const WRITERS: ReadonlyMap<string, Writer> = new Map([
  ["std/ocaml_order.anr compare", ordering((a, b) => `${a}<${b}?-1:${a}>${b}?1:0`, "number")],
  ["std/ocaml_order.anr min", ordering((a, b) => `${a}<${b}?${a}:${b}`)],
  ["std/ocaml_order.anr max", ordering((a, b) => `${a}>${b}?${a}:${b}`)],
  [
    "std/string.anr get",
    (text, at) => ({
      conditions: isByteOf(text, at),
      result: `${text.js}[${at.js}]`,
      type: "string",
    }),
  ],
]);

/** Operands are stable, so they may be written several times. */
export function inlineShortcut(
  { shortcut, code }: IrFunction,
  operands: readonly Fragment[],
  isLogged: boolean,
): InlineShortcut | undefined {
  return shortcut
    ? WRITERS.get(`${code.span.source.name} ${code.name}`)?.(operands[0], operands[1], isLogged)
    : undefined;
}

/** What protocols need without a prefix, `Bytes`, and the two ways in which `Json` is done. */
import fc from "fast-check";
import t from "tap";
import { printedLines } from "../../support/verdicts.js";

const printed = async (text, notation) => (await printedLines({ text, notation })).join("|");

t.test("the prelude, under a program's own names", async (t) => {
  t.equal(
    await printed(
      "let r = ref 0 in incr r; incr r; decr r; print (min (1, 2) (1, 1), max 1 2, abs (-3), !r, Option.value None 4)",
    ),
    "(1, 1, 2, 3, 1, 4)",
  );
  t.equal(await printed("let min _ _ = 9 ;; print (min 1 2)"), "9");
});

t.test("port 0 takes a free port, and a deadline ends a receive", async (t) => {
  const text = `let bound () = let s = socket () in socketbind s (self (), 0); s ;;
    let a = bound () and b = bound () and t = now () in
    let nothing = receive_until a (t + 20) in
    print (socketaddress a <> socketaddress b, nothing, now () - t >= 20);
    sendto a "hi" (socketaddress b); print (receive_until b (now () + 5000) = Some ("hi", socketaddress a))`;
  t.equal(await printed(text), "(true, None, true)|true");
});

t.test("Bytes agrees with Node's buffers", async (t) => {
  const numbers = fc.sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), { seed: 1, numRuns: 30 });
  const expected = numbers.map((n) => {
    const buffer = Buffer.alloc(8);
    buffer.writeBigInt64BE(n);
    return `(Some ${buffer.readUInt32BE(2)}, Some ${buffer.readBigUInt64BE()}, true, None)`;
  });
  const text = numbers.map(
    (n) =>
      `let b = Bytes.pack_signed 8 (${n}) in print Bytes.(unpack_u32 b 2, unpack_u64 b 0, unpack_signed 8 b 0 = Some (${n}), unpack_u16 b 7)`,
  );
  t.equal(await printed(text.join(";\n")), expected.join("|"));
  await t.rejects(printed("Bytes.pack_u8 256"), { message: /256 does not fit in 1 byte/ });
});

t.test("the engine's Json agrees with the library's", async (t) => {
  const name = fc.constantFrom("a", "b", "$tag", "$value", "$some", "$inl", "$tuple", "1");
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { depthSize: "small" },
      fc.constantFrom(0, -1, 2 ** 53, 1.5, true, null, "Go", "go", 'a"é'),
      fc.array(tie("json"), { maxLength: 3 }),
      fc.dictionary(name, tie("json"), { maxKeys: 2 }),
    ),
  }));
  const texts = [
    ...fc.sample(json, { seed: 1, numRuns: 400 }).map((each) => JSON.stringify(each)),
    "01",
    "-",
    "-0",
    "[1,]",
    '{"a":1,"a":1}',
    " 1 ",
    "1 1",
    "",
  ];
  const program = `let slowly text = match Json_decoder.read 1000 text 0 with
      | Some (value, stop) when Json_decoder.skip_blanks text stop = len text => Some value | _ => None end
    let agrees text = Json.decode text = slowly text && Option.map Json.encode (slowly text) = Option.map (Json_encoder.write 1000) (slowly text)
    ;; print (List.filter (fun text -> not (agrees text)) [${texts.map((each) => JSON.stringify(each)).join("; ")}])`;
  t.equal(await printed(program), "None");
});

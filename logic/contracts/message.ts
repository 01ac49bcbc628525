/** A datagram as contracts see it, as a key, and in words. */
import { formatAddress } from "../../interpreter/values/address.js";
import { layoutOf } from "../../interpreter/values/record-layouts.js";
import { preview } from "../../interpreter/values/show.js";
import { addressValue, RecordValue, type Datagram } from "../../interpreter/values/value.js";

const FIELDS = layoutOf(["body", "dst", "src"]);

export function messageValue({ src, dst, body }: Datagram): RecordValue {
  return RecordValue.of(FIELDS, [body, addressValue(dst), addressValue(src)]);
}

/** Equal exactly for equal messages. */
export function messageKey({ src, dst, body }: Datagram): string {
  return `${src.port} ${dst.port} ${src.ip.length} ${dst.ip.length} ${src.ip}${dst.ip}${body}`;
}

export function messageOfKey(key: string): Datagram {
  const numbers = key.split(" ", 4);
  const [srcPort, dstPort, srcLength, dstLength] = numbers.map(Number);
  const srcAt = numbers.join(" ").length + 1;
  const dstAt = srcAt + srcLength;
  return {
    src: { ip: key.slice(srcAt, dstAt), port: srcPort },
    dst: { ip: key.slice(dstAt, dstAt + dstLength), port: dstPort },
    body: key.slice(dstAt + dstLength),
  };
}

/** As in `"hi" from 10.0.0.2:4000 to 10.0.0.1:80`. */
export function describeMessage({ src, dst, body }: Datagram): string {
  return `${preview(body)} from ${formatAddress(src)} to ${formatAddress(dst)}`;
}

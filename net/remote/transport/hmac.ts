import { createHmac, createSecretKey, timingSafeEqual, type KeyObject } from "node:crypto";

const SIGNATURE_BYTES = 16;

/** Signs datagrams with a shared key, for their two ends only. It does not hide them. */
export class Hmac {
  private readonly key: KeyObject;

  constructor(key: Uint8Array) {
    this.key = createSecretKey(key);
  }

  sign(from: string, to: string, bytes: string): string {
    return bytes + this.signature(from, to, bytes).toString("latin1");
  }

  /** The bytes that were signed, or `undefined` if the signature is wrong. */
  open(from: string, to: string, signed: string): string | undefined {
    if (signed.length < SIGNATURE_BYTES) return undefined;
    const bytes = signed.slice(0, -SIGNATURE_BYTES);
    const given = Buffer.from(signed.slice(-SIGNATURE_BYTES), "latin1");
    return timingSafeEqual(given, this.signature(from, to, bytes)) ? bytes : undefined;
  }

  private signature(from: string, to: string, bytes: string): Buffer {
    const text = `${from.length} ${from}${to.length} ${to}${bytes}`;
    return createHmac("sha256", this.key)
      .update(text, "latin1")
      .digest()
      .subarray(0, SIGNATURE_BYTES);
  }
}

/** `node:crypto` and Web Crypto, with the run's own random numbers. */
import { createRequire } from "node:module";
import { nodeError, wrongType, type Listener } from "./errors.js";
import { running } from "./running.js";
import { refused, withCallback, withPromise } from "./thread-pool.js";

type Fillable = ArrayBufferView | ArrayBuffer;

/** The module takes milliseconds to load, and few scripts use more than these. */
const realCrypto = (): typeof import("node:crypto") =>
  createRequire(import.meta.url)("node:crypto");

function outOfRange(name: string, given: unknown): Error {
  const message = `The value of "${name}" is out of range. Received ${given}`;
  return nodeError(RangeError, "ERR_OUT_OF_RANGE", message);
}

function randomFillSync<Target extends Fillable>(
  target: Target,
  offset = 0,
  size?: number,
): Target {
  const isView = ArrayBuffer.isView(target);
  if (!isView && !(target instanceof ArrayBuffer))
    throw wrongType("buf", "an ArrayBuffer or a view of one", target);
  const all = isView
    ? new Uint8Array(target.buffer, target.byteOffset, target.byteLength)
    : new Uint8Array(target);
  const unit = "BYTES_PER_ELEMENT" in target ? Number(target.BYTES_PER_ELEMENT) : 1;
  const end = size === undefined ? all.length : (offset + size) * unit;
  if (offset < 0 || offset * unit > end || end > all.length) throw outOfRange("size + offset", end);
  const { random } = running();
  for (let at = offset * unit; at < end; at++) all[at] = random.fraction() * 256;
  return target;
}

function randomBytes(size: number): Buffer {
  if (typeof size !== "number") throw wrongType("size", "of type number", size);
  if (!(size >= 0 && size < 2 ** 31)) throw outOfRange("size", size);
  return randomFillSync(Buffer.alloc(size));
}

function randomInt(first: number, second?: number): number {
  const [min, max] = second === undefined ? [0, first] : [first, second];
  if (!Number.isSafeInteger(min) || !Number.isSafeInteger(max))
    throw wrongType("max", "a safe integer", max);
  if (max <= min || max - min >= 2 ** 48) throw outOfRange("max", max);
  return min + running().random.below(max - min);
}

function randomUUID(): string {
  const bytes = randomBytes(16);
  bytes[6] = (bytes[6] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  return bytes.toString("hex").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** For a function that is synchronous unless it is given a callback. */
function eitherWay(work: (...values: never[]) => unknown): Listener {
  const later = withCallback(work);
  return (...values) =>
    typeof values.at(-1) === "function" ? later(...values) : work(...(values as never[]));
}

const getRandomValues = (target: Fillable): Fillable => randomFillSync(target);

function digest(algorithm: string | { name: string }, data: Fillable): ArrayBufferLike {
  const name = typeof algorithm === "string" ? algorithm : algorithm.name;
  const bytes = ArrayBuffer.isView(data) ? (data as Uint8Array) : new Uint8Array(data);
  return new Uint8Array(realCrypto().createHash(name.replace("-", "")).update(bytes).digest())
    .buffer;
}

const SUBTLE_METHODS =
  "decrypt deriveBits deriveKey encrypt exportKey generateKey importKey sign unwrapKey verify wrapKey";
const SUBTLE_HINT = "it works on other threads; the functions of `node:crypto` can be simulated";

export const WEB_CRYPTO = {
  getRandomValues,
  randomUUID,
  subtle: {
    ...Object.fromEntries(
      SUBTLE_METHODS.split(" ").map((name) => [
        name,
        refused(`\`crypto.subtle.${name}\``, SUBTLE_HINT),
      ]),
    ),
    digest: withPromise(digest),
  },
};

export function cryptoModule(): object {
  const real = realCrypto();
  const bytes = eitherWay(randomBytes);
  return {
    ...real,
    ...WEB_CRYPTO,
    webcrypto: WEB_CRYPTO,
    randomBytes: bytes,
    pseudoRandomBytes: bytes,
    randomFillSync,
    randomFill: withCallback(randomFillSync),
    randomInt: eitherWay(randomInt),
    sign: eitherWay(real.sign),
    verify: eitherWay(real.verify),
    pbkdf2: withCallback(real.pbkdf2Sync),
    scrypt: withCallback(real.scryptSync),
    hkdf: withCallback(real.hkdfSync),
    checkPrime: withCallback(real.checkPrimeSync),
    generatePrime: withCallback(real.generatePrimeSync),
    generateKey: withCallback(real.generateKeySync),
    generateKeyPair: Object.assign(
      withCallback(real.generateKeyPairSync, (pair) => Object.values(pair as object)),
      { [Symbol.for("nodejs.util.promisify.custom")]: withPromise(real.generateKeyPairSync) },
    ),
  };
}

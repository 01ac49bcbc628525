/** What nodes say to each other: a header that names the call, a kind, and a payload. */
import { ByteReader, Malformed } from "../codec/bytes.js";

/** Calls that one node waits for, or has given up on, at one time. */
export const MAX_CALLS = 2 ** 20;

export const Kind = {
  /** A function of `()`. */
  call: "c",
  /** A call of a top level that several processes run. Its payload follows a count and a space. */
  sharedCall: "s",
  value: "v",
  /** The callee ended in a call of its own: that call's ip and payload. */
  redirect: "r",
  /** A diagnostic. */
  failure: "f",
} as const;

/** In a header's number, below the call's id. */
const IS_ANSWER = 1;
const OF_TOP_LEVEL = 2;
const FLAGS = 4;

export interface CallMessage {
  /** No two messages that are on their way from one node to another have the same. */
  readonly header: number;
  /** The kind, then the payload. */
  readonly body: string;
}

export function callHeader(id: number, isShared: boolean): number {
  return id * FLAGS + (isShared ? OF_TOP_LEVEL : 0);
}

export function answerHeader(header: number): number {
  return header | IS_ANSWER;
}

export function isAnswer(header: number): boolean {
  return (header & IS_ANSWER) !== 0;
}

/** The call is the system node's, though it comes from the one node that its process hosts. */
export function isShared(header: number): boolean {
  return (header & OF_TOP_LEVEL) !== 0;
}

export function idOf(header: number): number {
  return Math.floor(header / FLAGS);
}

export function formatMessage({ header, body }: CallMessage): string {
  let bytes = "";
  let rest = header;
  for (; rest >= 128; rest >>= 7) bytes += String.fromCharCode((rest & 127) | 128);
  return bytes + String.fromCharCode(rest) + body;
}

export function parseMessage(bytes: string): CallMessage {
  const input = new ByteReader(bytes);
  const header = input.natural();
  if (idOf(header) >= MAX_CALLS) throw new Malformed("its call's number is too large");
  return { header, body: input.rest() };
}

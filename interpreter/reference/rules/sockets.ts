/** The paper's Socket-Step. */
import type { PrimitiveName } from "../../core/primitives.js";
import {
  sameAddress,
  SYSTEM_IP,
  type ReferenceAddress,
  type ReferenceSocket,
} from "../configurations/configuration.js";
import { constant, inr, NONE, pair, Term, UNIT, type ResourceTerm } from "../terms/term.js";
import {
  expected,
  halves,
  integer,
  natural,
  owned,
  quoted,
  string,
  stuck,
  type RuleConclusion,
  type ReductionRule,
  type Site,
} from "./rule.js";

const MAX_PORT = 65_535n;
const MAX_BODY_BYTES = 65_507;
const MICROSECONDS_PER_SECOND = 1_000_000n;

export function addressTerm({ ip, port }: ReferenceAddress): Term {
  return pair(constant(ip), constant(port));
}

const FIRST_DYNAMIC_PORT = 49_152n;

function usableAddress(value: Term, lowestPort = 1n): ReferenceAddress {
  if (value.form.kind !== "pair") expected("an address", value);
  const [ip, port] = halves(value);
  if (integer(port) < lowestPort || integer(port) > MAX_PORT)
    expected(`a port from ${lowestPort} to ${MAX_PORT}`, port);
  return { ip: string(ip), port: integer(port) };
}

function lookUp(value: Term, site: Site): [ResourceTerm, ReferenceSocket] {
  const handle = owned("socket", value, site);
  return [handle, site.node.sockets[handle.index]];
}

/** The premise `S(sh) = ((Some a, b), B)`. */
function boundAddress(socket: ReferenceSocket): ReferenceAddress {
  return socket.address ?? stuck("the socket is not bound");
}

function setTimeoutUs(
  [handle, socket]: [ResourceTerm, ReferenceSocket],
  timeoutUs: bigint,
): RuleConclusion {
  return {
    rule: timeoutUs > 0n ? "SET-SOCKET-TO-NON-BLOCKING-RECEIVE" : "SET-SOCKET-TO-BLOCKING-RECEIVE",
    term: UNIT,
    socket: [handle, { ...socket, timeoutUs }],
  };
}

function receive(value: Term, site: Site, hasTimeout: boolean): RuleConclusion {
  const [handle, socket] = lookUp(value, site);
  boundAddress(socket);
  const [oldest, ...buffer] = socket.buffer;
  if (oldest) {
    const term = inr(pair(constant(oldest.body), addressTerm(oldest.src)));
    return { rule: "RECEIVE-SOME-MESSAGE", term, socket: [handle, { ...socket, buffer }] };
  }
  return hasTimeout
    ? { rule: "RECEIVE-EMPTY-BUFFER-NON-BLOCKING", term: NONE }
    : { rule: "RECEIVE-EMPTY-BUFFER-BLOCKING", term: site.thread.focus };
}

export const SOCKET_RULES = {
  socket: (_operands, { configuration, thread, node }) => {
    if (configuration.program.isSystem && thread.ip === SYSTEM_IP)
      stuck("the system node has no sockets");
    const handle: ResourceTerm = { kind: "socket", home: thread.ip, index: node.sockets.length };
    const socket: ReferenceSocket = { address: undefined, timeoutUs: 0n, buffer: [] };
    return { rule: "NEW-SOCKET", term: new Term(handle), socket: [handle, socket] };
  },
  socketbind: ([value, place], site) => {
    const [handle, socket] = lookUp(value, site);
    const asked = usableAddress(place, 0n);
    let port = asked.port || FIRST_DYNAMIC_PORT;
    while (asked.port === 0n && site.node.sockets.some((other) => other.address?.port === port))
      port++;
    const address = { ...asked, port };
    if (socket.address) stuck("the socket is already bound");
    if (address.ip !== site.thread.ip) stuck(`${quoted(place)} is not an address of this node`);
    if (site.node.sockets.some((other) => sameAddress(other.address, address))) {
      stuck(`port ${address.port} is already in use on this node`);
    }
    return { rule: "SOCKET-BIND", term: constant(0n), socket: [handle, { ...socket, address }] };
  },
  sendto: ([value, text, destination], site) => {
    const src = boundAddress(lookUp(value, site)[1]);
    const body = string(text);
    if (body.length > MAX_BODY_BYTES) {
      stuck(`a body of ${body.length} bytes is over the limit of ${MAX_BODY_BYTES}`);
    }
    const sent = { src, dst: usableAddress(destination), body };
    return { rule: "SEND-MESSAGE", term: constant(BigInt(body.length)), sent };
  },
  receivefrom: ([value], site) => receive(value, site, lookUp(value, site)[1].timeoutUs > 0n),
  __receive_within: ([value, ms], site) => receive(value, site, natural(ms) > 0n),
  __socket_address: ([value], site) => ({
    rule: "LIBRARY-STEP",
    term: addressTerm(boundAddress(lookUp(value, site)[1])),
  }),
  settimeout: ([value, seconds, microseconds], site) => {
    const entry = lookUp(value, site);
    boundAddress(entry[1]);
    return setTimeoutUs(entry, natural(seconds) * MICROSECONDS_PER_SECOND + natural(microseconds));
  },
  __set_timeout_us: ([value, microseconds], site) =>
    setTimeoutUs(lookUp(value, site), natural(microseconds)),
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;

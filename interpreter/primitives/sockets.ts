/** The paper's socket rules. The network itself is the environment's business. */
import type { Environment } from "../runtime/environment.js";
import { ROOT_NODE, type Node } from "../runtime/node.js";
import { definePrimitives } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { dequeue } from "../runtime/socket-buffer.js";
import { formatAddress, MAX_BODY_BYTES, MAX_PORT, receipt } from "../values/address.js";
import { bytesToText } from "../values/bytes.js";
import { chargeBytes } from "../values/compare.js";
import { addressValue, Socket, UNIT, type Address, type Value } from "../values/value.js";
import { addressOperand, naturalOperand, ownOperand, stringOperand } from "./operands.js";

/** A send is a system call, and takes about as long as this many function calls. */
const SEND_FUEL = 400;

function boundOperand(cpu: Processor, name: string, value: Value): Socket & { address: Address } {
  const socket = ownOperand(cpu, name, value, Socket);
  if (socket.address) return socket as Socket & { address: Address };
  throw cpu.stuck(
    `\`${name}\` needs a bound socket, but this one has no address yet`,
    "bind it first, as in `socketbind s (makeaddress (self ()) 4000)`",
  );
}

function refuseBind(cpu: Processor, socket: Socket, address: Address): void {
  const { node } = cpu.thread;
  const ip = bytesToText(node.ip);
  if (socket.address) {
    throw cpu.stuck(
      `this socket is already bound, to ${formatAddress(socket.address)}`,
      "make another with `socket ()`",
    );
  }
  if (address.ip !== node.ip) {
    const fix = cpu.program.core.isSystem ? "" : `, or run with --ip ${bytesToText(address.ip)}`;
    throw cpu.stuck(
      `node ${ip} cannot bind ${formatAddress(address)}, which is another node's address`,
      `use \`self ()\` as the ip${fix}`,
    );
  }
  if (node.ports.has(address.port)) {
    throw cpu.stuck(
      `port ${address.port} is already in use on node ${ip}`,
      "share the socket that has it, or choose another port",
    );
  }
}

/** The ports that IANA sets aside for this. */
const FIRST_DYNAMIC_PORT = 49152;
const DYNAMIC_PORTS = MAX_PORT + 1 - FIRST_DYNAMIC_PORT;

function freePort({ ports }: Node, environment: Environment): number | undefined {
  const first = Math.floor((environment.portDraw?.() ?? 0) * DYNAMIC_PORTS);
  for (let tried = 0; tried < DYNAMIC_PORTS; tried++) {
    const port = FIRST_DYNAMIC_PORT + ((first + tried) % DYNAMIC_PORTS);
    if (!ports.has(port)) return port;
  }
  return undefined;
}

function bind(cpu: Processor, handle: Value, target: Value): Value | undefined {
  const { machine, thread, site } = cpu;
  const { node } = thread;
  const socket = ownOperand(cpu, "socketbind", handle, Socket);
  const asked = addressOperand(cpu, "socketbind", target, 0);
  refuseBind(cpu, socket, asked);
  const take = (): Address => {
    if (socket.address) node.ports.delete(socket.address.port);
    const port = asked.port || freePort(node, machine.environment);
    if (!port) throw cpu.stuck(`all ${DYNAMIC_PORTS} dynamic ports of this node are in use`);
    const address = (socket.address = { ip: asked.ip, port });
    node.ports.set(port, socket);
    machine.onUse?.(socket);
    machine.emit?.({ type: "bind", thread, site, address });
    return address;
  };
  return (
    machine.environment.bind(take(), thread, asked.port === 0 ? take : undefined) ?? cpu.block()
  );
}

function receive(cpu: Processor, socket: Socket, timeoutMs: number): Value | undefined {
  const datagram = dequeue(socket);
  if (!datagram) return cpu.block(socket.receivers, timeoutMs || undefined);
  cpu.machine.emit?.({ type: "receive", thread: cpu.thread, site: cpu.site, datagram });
  return receipt(datagram);
}

export const SOCKETS = {
  ...definePrimitives("local", {
    socket: (cpu) => {
      const { node } = cpu.thread;
      if (cpu.program.core.isSystem && node.index === ROOT_NODE) {
        throw cpu.stuck("the system node has no sockets", "make it inside `start ip { ... }`");
      }
      return new Socket(node.index, node.nextResourceId++);
    },
  }),
  ...definePrimitives("bind", {
    socketbind: bind,
  }),
  ...definePrimitives("send", {
    sendto: (cpu, handle, text, target) => {
      const { machine, thread, site } = cpu;
      const src = boundOperand(cpu, "sendto", handle).address;
      const body = stringOperand(cpu, "sendto", text);
      const datagram = { src, dst: addressOperand(cpu, "sendto", target), body };
      if (body.length > MAX_BODY_BYTES) {
        throw cpu.stuck(
          `this message has ${body.length} bytes, but a datagram holds at most ${MAX_BODY_BYTES}`,
          "split it over several messages",
        );
      }
      cpu.fuel -= SEND_FUEL;
      chargeBytes(cpu, body.length);
      machine.emit?.({ type: "send", thread, site, datagram });
      machine.environment.send(datagram);
      return body.length;
    },
  }),
  ...definePrimitives("receive", {
    receivefrom: (cpu, handle) => {
      const socket = boundOperand(cpu, "receivefrom", handle);
      return receive(cpu, socket, socket.timeoutMs);
    },
    __receive_within: (cpu, handle, ms) =>
      receive(
        cpu,
        boundOperand(cpu, "receive_until", handle),
        naturalOperand(cpu, "receive_until", ms),
      ),
  }),
  ...definePrimitives("socket-option", {
    settimeout: (cpu, handle, seconds, microseconds) => {
      const socket = boundOperand(cpu, "settimeout", handle);
      socket.timeoutMs =
        naturalOperand(cpu, "settimeout", seconds) * 1000 +
        naturalOperand(cpu, "settimeout", microseconds) / 1000;
      return UNIT;
    },
    __socket_address: (cpu, handle) =>
      addressValue(boundOperand(cpu, "socketaddress", handle).address),
    __set_timeout_us: (cpu, handle, microseconds) => {
      const socket = ownOperand(cpu, "setReceiveTimeout", handle, Socket);
      socket.timeoutMs = naturalOperand(cpu, "setReceiveTimeout", microseconds) / 1000;
      return UNIT;
    },
  }),
};
